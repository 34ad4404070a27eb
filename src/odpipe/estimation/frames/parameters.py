"""The estimated parameters themselves."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Frame, Place, Projection, Quantity
from odpipe.estimation.unknowns import Unknown, in_words


@dataclass(frozen=True)
class EstimatedParameters(Frame):
    """Each but the state, at the mapping time.

    `range_bias[ranging:DSS-14]` is named `range_bias_ranging_DSS_14`. Parameters on one column,
    such as a constant and a process, are given as their sum, under the name of their type.
    """

    name = "parameters"
    title = "Errors of the estimated parameters"
    quantities = None

    @property
    def axes(self) -> str:
        return ""

    def project(self, place: Place) -> Projection:
        by_column: dict[str, list[Unknown]] = defaultdict(list)
        for unknown in place.estimated:
            if unknown.axis is None:
                by_column[unknown.key].append(unknown)
        if not by_column:
            raise Unsolvable("the parameters frame is empty: nothing but the state is estimated")
        columns = sorted(by_column)
        quantities = []
        for column in columns:
            first, *others = sharing = by_column[column]
            name = re.sub(
                r"\W+", "_", first.column if others and not first.window else first.label
            ).rstrip("_")
            quantities.append(
                Quantity(name, first.unit, " + ".join(in_words(u.label) for u in sharing))
            )
        rows = np.tile(np.eye(len(columns))[:, None], (1, len(place.times), 1))
        of_state = np.zeros((len(place.times), len(columns), 6))
        return Projection(quantities, of_state, dict(zip(columns, rows, strict=True)))
