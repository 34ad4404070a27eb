"""How a body that a study gives turns: by its own numbers, or by a kernel."""

from dataclasses import replace

import erfa
import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import Body
from odpipe.astro.constants import DAY
from odpipe.astro.histories import EulerOrientation
from odpipe.astro.poles import IauOrientation, Pole
from odpipe.astro.spline import NODES, Spline, interpolate_nodes
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError
from odpipe.formats.orbits.spk import is_spice
from odpipe.formats.pck import EulerAngles, read_binary_pck, read_text_pck
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.excerpts import Source
from odpipe.study.files import once, text_of
from odpipe.study.inputs import InputFile
from odpipe.study.resolve.body_paths import fingerprint
from odpipe.study.sections.bodies import BodySection

_FURTHEST_FROM_BUILT_IN = np.radians(1.0)
_EDGE = 20.0  # s, which the rate of the axes reaches into


def by_numbers(body: Body, section: BodySection, path: KeyPath) -> Body:
    """What is not given stays as it is built in."""
    if not (section.pole or section.rotation_period):
        return body
    pole = body.pole
    if given := section.pole:
        east, north = np.degrees([given.right_ascension, given.declination]).tolist()
        pole = Pole((east, 0.0), (north, 0.0), pole.meridian if pole else (0.0, 0.0))
    if pole is None:
        raise Refusal((*path, "rotation_period"), 'it needs a "pole" to turn about; add that')
    if period := section.rotation_period:
        meridian = float(np.degrees(section.prime_meridian or 0.0))
        pole = replace(pole, meridian=(meridian, 360 * DAY / period))
    turning = IauOrientation(pole) if pole.meridian[1] else None
    return replace(body, own_pole=pole, orientation=turning)


def by_kernel(body: Body, file: InputFile, naif: str, path: KeyPath) -> Body:
    """A built-in body keeps the pole of its frames. `naif` is its number or its name there."""
    if not is_spice(file.data):
        pole = read_text_pck(text_of(file), file.name, _naif_number(naif))
        return replace(body, own_pole=body.pole or pole, orientation=IauOrientation(pole))
    angles = _angles_in(file)

    def read(first: Epoch, last: Epoch) -> tuple[Timeline, Spline]:
        timeline = Timeline(Epoch(first.whole), "TDB")
        step = min(DAY, *(one.length / 8 for one in angles.segments))
        span = timeline.seconds(first) - _EDGE, timeline.seconds(last) + _EDGE
        breaks = np.linspace(*span, int((last - first) / step) + 2)
        times = breaks[:-1, None] + np.diff(breaks)[:, None] * (NODES + 1) / 2
        values = _unwrapped(angles(first.whole, times.ravel()), times.ravel(), spin)
        if not np.isfinite(values).all():
            raise InputError(f"{file.name} has a gap between {first} and {last}")
        return timeline, Spline(breaks, interpolate_nodes(values.reshape(*times.shape, 3)))

    sample = angles.segments[0]
    date = Epoch(0) + float(np.clip(0.0, sample.first + 3 * _EDGE, sample.last - 3 * _EDGE))
    before, after = angles(date.whole, np.array([0.0, 1.0]))[:, 2]
    spin = float((after - before + np.pi) % (2 * np.pi) - np.pi)
    first, last = Epoch(0) + (angles.span[0] + _EDGE), Epoch(0) + (angles.span[1] - _EDGE)
    words = f"{file.name}, the orientation of {body.words},"
    source = Source(fingerprint(file), words, first, last, path, read)
    turning = EulerOrientation(source, spin, angles.ecliptic)
    apart = turning.angle_from(body.orientation, date) if body.orientation else 0.0
    if apart > _FURTHEST_FROM_BUILT_IN:
        raise InputError(
            f"the axes in {file.name} are {np.degrees(apart):.0f} deg from those of "
            f"{body.words}; it must be the kernel of another body"
        )
    axes = turning.to_celestial(Timeline(date, "TDB"), np.zeros(1))[0]
    east, north = np.degrees(erfa.c2s(axes[:, 2])).tolist()
    return replace(body, own_pole=body.pole or Pole((east, 0.0), (north, 0.0)), orientation=turning)


@once
def _angles_in(file: InputFile) -> EulerAngles:
    return read_binary_pck(file.data, file.name)


def _unwrapped(angles: FloatArray, times: FloatArray, spin: float) -> FloatArray:
    """A kernel may start each record's angles afresh."""
    steady = np.outer(times, [0.0, 0.0, spin])
    return np.unwrap(angles - steady, axis=0) + steady


def _naif_number(text: str) -> int:
    import spiceypy  # for its list of names alone

    with spiceypy.no_found_check():
        number, found = spiceypy.bods2c(ascii(text.replace("_", " "))[1:-1][:80])
    if not found:
        raise InputError(f'NAIF has no body "{text}"; give its number as "object"')
    return int(number)
