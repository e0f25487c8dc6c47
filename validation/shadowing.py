"""Our packages have common names. When a user's own file hides one, say so."""

from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed(*packages: str) -> None:
    """Raise `ImportError` if one of these names would import something other than our package."""
    home = Path(__file__).resolve().parent.parent
    for name in packages:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            raise ImportError(
                f"{spec.origin} shadows minehaul's package {name!r}: rename it, or work from another folder"
            )
