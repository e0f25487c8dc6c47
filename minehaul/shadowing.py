"""Our packages have common names. Importing this raises `ImportError` if a user's own file hides one."""

import sys
from importlib.util import find_spec
from pathlib import Path

for name in ("instances", "models", "heuristics", "validation"):
    spec = find_spec(name)
    if (
        spec
        and spec.origin
        and Path(spec.origin).resolve().parent != Path(__file__).resolve().parents[1] / name
    ):
        text = f"{spec.origin} shadows minehaul's package {name!r}: rename it, or work from another folder"
        if sys.argv[:1] == ["-m"]:  # Python is looking for the module to run, and no caller could catch it
            print(f"error: {text}", file=sys.stderr)
            raise SystemExit(2)
        raise ImportError(text)
