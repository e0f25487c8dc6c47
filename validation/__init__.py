"""Whether a method is any good: the gap report, its study, and the paper audit."""

from minehaul import shadowing  # noqa: F401
