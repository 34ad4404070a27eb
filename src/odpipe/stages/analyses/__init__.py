"""Conclusions across the cases of a mapping, and their registry. They run when it is published."""

from collections.abc import Callable

import xarray as xr

from odpipe.formats.plain import Settings
from odpipe.stages.analyses import difference, monte_carlo, recommendation

# Each takes its settings and the mapping's results, which may hold `floor_<quantity>` too.
ANALYSES: dict[str, Callable[[Settings, xr.Dataset], xr.Dataset]] = {
    "difference": difference.run,
    "recommendation": recommendation.run,
    "monte_carlo": monte_carlo.run,
}
