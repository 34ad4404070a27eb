"""Reference frames. Computation is in ICRF axes; these bring states in and take errors out."""

import erfa
import numpy as np

from odpipe.arrays import FloatArray, unit
from odpipe.astro.constants import ARCSECOND, ECLIPTIC_OBLIQUITY
from odpipe.astro.earth_orientation import IersOrientation, fixed_to_celestial, teme_to_celestial
from odpipe.astro.orientation import Orientation
from odpipe.astro.time import Timeline

FRAMES = ("icrf", "ecliptic_j2000", "true_of_date", "mean_of_date", "teme", "b1950", "itrf")
RTN = ("radial", "along_track", "cross_track")

ECLIPTIC_TO_ICRF = erfa.rx(-ECLIPTIC_OBLIQUITY, np.eye(3))
# SPICE's B1950: the IAU 1976 precession from B1950.0 to J2000, with no equinox correction.
_B1950_TO_ICRF = erfa.rz(
    -1153.04066200330 * ARCSECOND,
    erfa.ry(1002.26108439117 * ARCSECOND, erfa.rz(-1152.84248596724 * ARCSECOND, np.eye(3))),
)
_INERTIAL = {"icrf": np.eye(3), "ecliptic_j2000": ECLIPTIC_TO_ICRF, "b1950": _B1950_TO_ICRF}


def rotation_to_icrf(frame: str, timeline: Timeline, times: FloatArray) -> FloatArray:
    """Rotation matrices [time, 3, 3] from one of FRAMES."""
    if frame in _INERTIAL:
        return np.broadcast_to(_INERTIAL[frame], (len(times), 3, 3))
    if frame == "itrf":
        return fixed_to_celestial(timeline, times)
    if frame == "teme":
        return teme_to_celestial(timeline, times)
    date = timeline.julian_date(times, "TT")
    return erfa.tr(erfa.pmat06(*date) if frame == "mean_of_date" else erfa.pnm06a(*date))


def state_to_icrf(frame: str, timeline: Timeline, times: FloatArray) -> FloatArray:
    """Matrices [time, 6, 6] that bring a state or its error from one of FRAMES.

    Frames of date count as inertial at each instant, as is usual; the Earth-fixed one turns.
    """
    if frame == "itrf":
        return from_turning(IersOrientation(), timeline, times)
    return for_state(rotation_to_icrf(frame, timeline, times))


def from_turning(axes: Orientation, timeline: Timeline, times: FloatArray) -> FloatArray:
    """The same from axes that turn with a body."""
    matrix = for_state(axes.to_celestial(timeline, times))
    short = min(8.0, 0.005 / (abs(axes.rate) or 1e-9))
    far, near = (
        axes.to_celestial(timeline, times + step) - axes.to_celestial(timeline, times - step)
        for step in (2 * short, short)
    )
    matrix[:, 3:, :3] = (8 * near - far) / (12 * short)
    return matrix


def for_state(rotation: FloatArray) -> FloatArray:
    """A rotation applied to position and to velocity, as one 6x6 matrix."""
    matrix = np.zeros((*rotation.shape[:-2], 6, 6), dtype=rotation.dtype)
    matrix[..., :3, :3] = matrix[..., 3:, 3:] = rotation
    return matrix


def rtn_axes(state: FloatArray) -> FloatArray:
    """Rows: radial, along-track (toward the motion) and cross-track (the orbit's pole)."""
    radial = unit(state[..., :3])
    normal = unit(np.cross(state[..., :3], state[..., 3:]))
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2)


def tnw_axes(state: FloatArray) -> FloatArray:
    """Rows: along the velocity, normal to it on the inner side, and the orbit's pole."""
    tangential, pole = unit(state[..., 3:]), rtn_axes(state)[..., 2, :]
    return np.stack([tangential, np.cross(pole, tangential), pole], axis=-2)


def sky_axes(position: FloatArray) -> FloatArray:
    """Rows: the line of sight, east (rising right ascension) and north."""
    line_of_sight = unit(position)
    east = unit(np.cross([0.0, 0.0, 1.0], line_of_sight))
    return np.stack([line_of_sight, east, np.cross(line_of_sight, east)], axis=-2)
