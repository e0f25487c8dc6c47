"""Our packages have common names. When a user's own file hides one, say so."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed(*packages: str) -> None:
    """Raise `ImportError` if one of these names would import something other than our package.

    Under `python -m` no caller could catch that, so it is reported as any other bad input is.
    """
    home = Path(__file__).resolve().parent.parent
    for name in packages:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            text = (
                f"{spec.origin} shadows minehaul's package {name!r}: rename it, or work from another folder"
            )
            if sys.argv[:1] == ["-m"]:  # as it is while Python looks for the module to run
                print(f"error: {text}", file=sys.stderr)
                raise SystemExit(2)
            raise ImportError(text)
