"""The decomposition's bounds, wherever it might be stopped."""

from itertools import count

import numpy as np

from models.bounds.decomposition import bounds
from models.bounds.options import Options
from models.bounds.relaxation import relax
from models.bounds.sites import Multipliers, Sites
from models.form.run import Run


def bounds_at_shaken_prices(form, rng):
    """Those of a short run, and those of both stages from prices that no run would try."""
    sites, calls = Sites(form, relax(Run(form))[1]), count()
    found = list(bounds(sites, lambda: 1 - next(calls) / 150))
    for spread in (0, 0.01, 0.1, 1):
        sizes = np.abs(sites.start.rows).max(), sites.worth, sites.worth
        shaken = (
            p + spread * size * rng.normal(size=len(p)) for p, size in zip(sites.start, sizes, strict=True)
        )
        found.append(sites.bound(Multipliers(*shaken)))
        options = Options(sites)
        found += [options.sweep() for _ in range(4)]
    return found
