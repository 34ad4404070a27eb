"""Closed-form models, and their registry. Each takes its study keys and gives named numbers."""

from collections.abc import Callable, Mapping, Sequence

from odpipe.analytic import link_loss, single_pass, six_coefficient
from odpipe.estimation.frames.base import Quantity

MODELS: dict[str, tuple[Callable[..., dict[str, float]], Sequence[Quantity]]] = {
    "single_pass": (single_pass.single_pass, single_pass.RESULTS),
    "six_coefficient": (six_coefficient.six_coefficient, six_coefficient.RESULTS),
    "link_loss": (link_loss.link_loss, link_loss.RESULTS),
}
# Results that exist only if an argument is given.
_NEEDS = dict.fromkeys(single_pass.POSITIONS, "distance")


def results_of(model: str, arguments: Mapping[str, object]) -> list[Quantity]:
    return [q for q in MODELS[model][1] if q not in _NEEDS or arguments[_NEEDS[q]] is not None]
