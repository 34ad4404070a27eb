"""Conclusions across the cases of a mapping. They are drawn when it is published."""

import xarray as xr

from odpipe.results.analyses import difference, monte_carlo, recommendation
from odpipe.specs.selections import AnalysisSpec, DifferenceSpec, MonteCarloSpec, RecommendationSpec


def conclude(spec: AnalysisSpec, mapping: xr.Dataset) -> xr.Dataset:
    """The mapping's results may hold `floor_<quantity>` too."""
    if isinstance(spec, DifferenceSpec):
        concluded = difference.run(spec, mapping)
    elif isinstance(spec, MonteCarloSpec):
        concluded = monte_carlo.run(spec, mapping)
    else:
        assert isinstance(spec, RecommendationSpec)
        concluded = recommendation.run(spec, mapping)
    return concluded.assign_attrs(analysis=spec.kind, mapping=spec.mapping)
