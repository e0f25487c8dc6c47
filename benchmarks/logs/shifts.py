"""What the benchmarks on a log share: their arguments, and the log as it is written."""

import sys
import warnings
from pathlib import Path

from instances.errors import InputNotice
from instances.files.logs import shifts
from instances.files.logs.log import Log
from instances.files.logs.reader import read_log


def arguments() -> tuple[Path, Path]:
    """The log and its columns file."""
    if len(sys.argv) < 3:
        sys.exit("give the paths of a log and of its columns file")
    warnings.simplefilter("ignore", InputNotice)
    return Path(sys.argv[1]), Path(sys.argv[2])


def read(path: Path, columns: Path) -> tuple[Log, list[str]]:
    """The log with nothing mended, and the names of its shifts."""
    log = read_log(path, columns=columns)
    shifts.label(log, None)
    return log, [str(name) for name in log.loads["shift"].cat.categories]
