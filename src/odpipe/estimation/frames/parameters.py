"""The estimated parameters themselves."""

import re

import numpy as np

from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Frame, Place, Projection, Quantity


def parameters(place: Place) -> Projection:
    """Each but the state, at the mapping time. `range_bias[ranging:DSS-14]` is named
    `range_bias_ranging_DSS_14`."""
    unknowns = {u.column: u for u in reversed(place.estimated) if u.axis is None}
    if not unknowns:
        raise Unsolvable("the parameters frame is empty: nothing but the state is estimated")
    columns = sorted(unknowns)
    quantities = [
        Quantity(re.sub(r"\W+", "_", unknown.label).rstrip("_"), unknown.unit, unknown.label)
        for unknown in map(unknowns.__getitem__, columns)
    ]
    rows = np.tile(np.eye(len(columns))[:, None], (1, len(place.times), 1))
    of_state = np.zeros((len(place.times), len(columns), 6))
    return Projection(quantities, of_state, dict(zip(columns, rows, strict=True)))


PARAMETERS = Frame(parameters, None)
