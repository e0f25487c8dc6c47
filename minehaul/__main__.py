"""`python -m minehaul` is the `minehaul` command."""

from minehaul.cli import main

main()
