"""Closed-form models, and their registry."""

from odpipe.analytic.base import Model
from odpipe.analytic.link_loss import LinkLossModel
from odpipe.analytic.single_pass import SinglePass
from odpipe.analytic.six_coefficient import SixCoefficient

_KINDS: tuple[type[Model], ...] = (SinglePass, SixCoefficient, LinkLossModel)
MODELS = {kind.name: kind for kind in _KINDS}
