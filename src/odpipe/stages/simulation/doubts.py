"""The warnings that a study's samples give cause for."""

from collections.abc import Sequence

import numpy as np

from odpipe.arrays import FloatArray, apply, norm, transposed
from odpipe.astro.bodies import SUN, Body
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.time import Timeline
from odpipe.cautions import warn
from odpipe.measurements.links import Link
from odpipe.stages.simulation.sampling import Taken

_HORIZON = np.radians(-3.0)  # refraction and a mountain top bring a station about this far
_FIRST_FIXES = 20  # by which the nominal orbit has not yet strayed
_WRONG_UNIT = 500.0  # times the nominal distance
_GLARE = np.radians(15.0)  # few cameras can look nearer the Sun


def doubt_factor(link: Link, observed: FloatArray, computed: FloatArray) -> None:
    """Producers differ on whether a two-way value is the round trip, and no keyword says which."""
    for factor, how in ((2.0, "twice"), (0.5, "half")):
        if len(observed) and norm(observed - factor * computed) < 0.05 * norm(observed):
            text = f'the values of "{link.set}" are about {how} the computed ones'
            warn("value_factor", f'{text}; check "round_trip"')


def doubt_frame(
    link: Link, timeline: Timeline, times: FloatArray, observed: FloatArray, computed: FloatArray
) -> None:
    """Fixes that lie along the nominal orbit only if turned with the Earth or back, or scaled."""
    if not len(times):
        return
    first = slice(3 * _FIRST_FIXES)
    fixes, nominal = (one[first].reshape(-1, 3) for one in (observed, computed))
    turn, miss = fixed_to_celestial(timeline, times[first][::3]), np.median(norm(fixes - nominal))
    if np.median(norm(fixes) / norm(nominal)) > _WRONG_UNIT:
        text = f'the positions of "{link.set}" are {miss:,.0f} km from the nominal orbit'
        warn("value_factor", f"{text}; check that they are not metres under a heading of km")
    for matrix, kind, frame in (
        (transposed(turn), "inertial", "icrf"),
        (turn, "Earth-fixed", "itrf"),
    ):
        if 10 * np.median(norm(apply(matrix, fixes) - nominal)) < miss:
            warn(
                "wrong_frame",
                f'the positions of "{link.set}" are {miss:,.0f} km from the nominal orbit, and '
                f'would be near it if they were {kind}; check the frame, as in "frame: {frame}"',
            )


def doubt_samples(taken: Sequence[Taken]) -> None:
    for name in dict.fromkeys(one.link.set for one in taken):
        own = [one for one in taken if one.link.set == name]
        if not any(len(one.times) for one in own):
            who = ", ".join(one.link.route.label for one in own[:6])
            seen, keys = "the spacecraft", "stations, dates, windows and min_elevation"
            if target := own[0].link.observable.body:
                who, seen, keys = "it", target.words, "dates, windows and min_sun_angle"
            elif "sunlit" in own[0].link.observable.keys:
                seen, keys = f"{seen} in sunlight from a dark site", f"max_sun_elevation, {keys}"
            elif not own[0].link.observable.fewest_stations:
                who, seen, keys = "it", "itself", "dates and windows"
            warn(
                "empty_set",
                f'the tracking set "{name}" has no samples: {who} cannot see {seen} when it is to '
                f"track; check its {keys}",
            )
        if target := own[0].link.observable.body:
            _doubt_glare(name, target, own[0].sun_angle)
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


def _doubt_glare(name: str, target: Body, sun_angle: FloatArray) -> None:
    if target != SUN and (glaring := sun_angle < _GLARE).any():
        warn(
            "glare",
            f'{glaring.mean():.0%} of the pictures of "{name}" are of the night side of '
            f"{target.words}, within {np.degrees(_GLARE):.0f} deg of the Sun; give the set a "
            '"min_sun_angle"',
        )
