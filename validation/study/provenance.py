"""What a run depended on besides its mine and settings: code, libraries and hardware."""

import ast
import hashlib
import math
import platform
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import psutil

from minehaul.formats import counted

_HOME = Path(__file__).resolve().parents[2]
_PACKAGES = ("instances", "models", "heuristics", "minehaul", "validation")
_REPORTING = (
    "minehaul/commands/",
    "minehaul/reports/",
    "validation/statistics.py",
    "validation/study/report/",
    "validation/paper_audit/",
    "validation/gap_report.py",
)
_SOLVING = ("numpy", "numba", "highspy", "pyomo", "ortools", "scipy")


def digest(parts: Iterable[str | bytes]) -> str:
    """A short hash of a sequence."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part if isinstance(part, bytes) else part.encode()).digest())
    return total.hexdigest()[:20]


def versions() -> dict[str, str]:
    """The versions of Python, minehaul and the libraries that solve."""
    found = {"Python": platform.python_version()}
    for name in ("minehaul", *_SOLVING):
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found


@cache
def code_version() -> str:
    """A hash of every source file that can affect a run, and of the solving libraries' versions."""
    files = {
        path.relative_to(_HOME).as_posix(): path
        for package in _PACKAGES
        for path in (_HOME / package).rglob("*.py")
    }
    sources = [_source(files[name]) for name in sorted(files) if not name.startswith(_REPORTING)]
    return digest([*sources, *map(version, _SOLVING)])


def method_version(method: str) -> str:
    """The code version, which for a loaded `module:function` also covers its own source."""
    if ":" not in method:
        return code_version()
    return digest([code_version(), *sorted(map(_source, _plugin_files(method.partition(":")[0])))])


def _source(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


def _plugin_files(module: str) -> set[Path]:
    """A module's file, and those beside it that it imports, however indirectly."""
    origin = getattr(sys.modules[module], "__file__", None)
    if origin is None:
        return set()
    start = Path(origin)
    root = start.parents[module.count(".") + (start.stem == "__init__")]
    installed = root.name in ("site-packages", "dist-packages")
    found: set[Path] = set()
    pending = [start]
    while pending:
        if (path := pending.pop()) in found:
            continue
        found.add(path)
        for parts in _imports(path, path.parent.relative_to(root).parts):
            if parts[0] in _PACKAGES or (installed and parts[0] != module.partition(".")[0]):
                continue
            for depth in range(1, len(parts) + 1):
                stem = root.joinpath(*parts[:depth])
                pending += filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py"))
    return found


def _imports(path: Path, package: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The dotted names that a file imports, anywhere in it. A compiled module shows none."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (tuple(alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else ()
                base += tuple(node.module.split(".")) if node.module else ()
                yield from ((*base, alias.name.replace("*", "__init__")) for alias in node.names)


def usable_cores() -> int:
    """The cores that this process may use, given its affinity and a container's quota."""
    cores = psutil.cpu_count() or 1
    with suppress(AttributeError, psutil.Error):  # macOS has no affinity
        cores = len(psutil.Process().cpu_affinity())
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.floor(int(quota) / int(period)))
    return max(1, cores)


@cache
def hardware() -> str:
    """This machine in a line, without its name."""
    processor = platform.processor()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    cores = usable_cores()
    memory = psutil.virtual_memory().total / 2**30
    return (
        f"{processor or 'unknown processor'}, {counted(cores, 'usable core')}, {memory:.0f} GiB, "
        f"{platform.system()} {platform.machine()}"
    )
