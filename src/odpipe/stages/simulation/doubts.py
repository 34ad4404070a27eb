"""The warnings that a study's samples give cause for."""

from collections.abc import Sequence

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.cautions import warn
from odpipe.measurements.links import Link
from odpipe.stages.simulation.sampling import Taken

_HORIZON = np.radians(-3.0)  # refraction and a mountain top bring a station about this far


def doubt_factor(link: Link, observed: FloatArray, computed: FloatArray) -> None:
    """Producers differ on whether a two-way value is the round trip, and no keyword says which."""
    for factor, how in ((2.0, "twice"), (0.5, "half")):
        if len(observed) and norm(observed - factor * computed) < 0.05 * norm(observed):
            text = f'the values of "{link.set}" are about {how} the computed ones'
            warn("value_factor", f'{text}; check "round_trip"')


def doubt_samples(taken: Sequence[Taken]) -> None:
    for name in dict.fromkeys(one.link.set for one in taken):
        own = [one for one in taken if one.link.set == name]
        if not any(len(one.times) for one in own):
            who = ", ".join(one.link.route.label for one in own[:6])
            warn(
                "empty_set",
                f'the tracking set "{name}" has no samples: {who} cannot see the spacecraft when '
                "it is to track; check its stations, dates, windows and min_elevation",
            )
    for one in taken:
        hidden = ~np.isnan(one.observed) & (one.elevation < _HORIZON)
        if hidden.any():
            warn(
                "below_horizon",
                f'{hidden.sum():,} of the {len(hidden):,} samples of "{one.link.set}" at '
                f"{one.link.route.label} are below its horizon, by up to "
                f"{-np.degrees(one.elevation[hidden].min()):.0f} deg; check the station's name "
                "and place, the times, and the trajectory",
            )
