"""What the solution stage is given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from odpipe.specs.parameters import ParameterSpec


@dataclass(frozen=True)
class Weighting:
    """Of one tracking set. Without a sigma, it is the set's noise."""

    sigma: float | None = None
    elevation_sigma: float = 0.0
    exponent: float = 0.0
    elevation_cutoff: float | None = None


@dataclass(frozen=True)
class Iteration:
    tolerance: float
    max_iterations: int
    editing: float | None


@dataclass(frozen=True, eq=False)
class SolutionCase:
    """Which data one solution uses, and how."""

    weights: Mapping[str, Weighting]  # by the sets in use
    sun_angle_cutoff: float = 0.0
    data_span: float | None = None
    ionosphere_correction: float = 0.0
    fit: Iteration | None = None
    data_cutoff: float | None = None  # on the trajectory's timeline

    def optimally_weighted(self) -> "SolutionCase":
        """The same data, each weighted by its true noise."""
        weights = {
            n: Weighting(elevation_cutoff=w.elevation_cutoff) for n, w in self.weights.items()
        }
        return replace(self, weights=weights, fit=None)


@dataclass(frozen=True, eq=False)
class SolutionSpec:
    """What many cases share. A considered parameter comes without its statistics."""

    parameters: tuple[ParameterSpec, ...]
    fit: bool = False
