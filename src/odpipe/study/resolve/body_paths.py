"""The path of a body that a study gives: read from a file, or integrated from a state."""

import hashlib
from dataclasses import replace

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import BODIES, BUILT_IN_BODIES, SUN, Body, SolarSystem, name_in
from odpipe.astro.constants import DAY
from odpipe.astro.ephemeris import FIRST_EPOCH, LAST_EPOCH, body_state
from odpipe.astro.spline import Spline
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.forces.base import Arc
from odpipe.dynamics.propagation import Dynamics
from odpipe.errors import InputError, Unsolvable, suggest
from odpipe.formats.orbits.coasting import orbited_body
from odpipe.formats.orbits.ephemeris import Ephemeris
from odpipe.formats.orbits.spk import is_spice
from odpipe.specs.codec import digest
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.excerpts import Source, span_of, with_excerpts
from odpipe.study.file_states import parts_of
from odpipe.study.files import ephemeris_in, once, spk_in
from odpipe.study.followed import Followed
from odpipe.study.inputs import InputFile
from odpipe.study.resolve.reach import require_within_reach
from odpipe.study.resolve.trajectory import resolve_orbit
from odpipe.study.sections.bodies import BodySection
from odpipe.study.sections.trajectory import TrajectorySection

_NOW = np.zeros(1)
_FURTHEST_FROM_DE440 = 1e4  # km, for a built-in body


@once
def fingerprint(file: InputFile) -> str:
    return hashlib.sha256(file.data).hexdigest()


def ephemeris_of(name: str, file: InputFile, wanted: str, system: SolarSystem) -> Ephemeris:
    """The body's own name chooses among an SPK's objects."""
    if not wanted and is_spice(file.data):
        objects = spk_in(file).objects
        named = [text for text in objects if name_in(text) == name]
        unknown = [text for text in objects if not BUILT_IN_BODIES.get(text)]
        if not named and (name in BODIES or len(unknown) != 1):
            remedy = suggest(name, [*objects][:20])
            raise InputError(f'{file.name} holds no "{name}", so give "object"; {remedy}')
        wanted = (named or unknown)[0]
    return ephemeris_in(file, wanted, system)


def from_file(
    body: Body, file: InputFile, ephemeris: Ephemeris, system: SolarSystem, path: KeyPath
) -> Body:
    """A built-in body's path is its offset from where DE440 has it."""
    if not (parts := [part for part in parts_of(ephemeris) if not part.stretch.refusal]):
        raise InputError(f'{file.name} has no path to follow; use "state: {{file: ...}}" instead')
    date = _a_covered_date(parts[0].start, parts[-1].stop, system)
    given = next(part.stretch for part in parts if part.stop >= date)
    then = Timeline(max(date, given.start), "TDB")
    state = given.states(then, _NOW)[0]
    orbited = orbited_body(given.center, then.epoch, state, given.center.lineage)
    about = BODIES.get(body.name) or system.own(orbited or SUN)
    state = state + body_state(given.center, about, then, _NOW)[0]
    if body.name in BODIES and (apart := norm(state[:3])) > _FURTHEST_FROM_DE440:
        raise InputError(
            f'this object of {file.name} is {apart:,.0f} km from {body.words}; check "object"'
        )

    def read(first: Epoch, last: Epoch) -> tuple[Timeline, Spline]:
        timeline = about.timeline(first + (last - first) / 2)
        followed, ends = Followed(ephemeris, file.name, about, timeline.epoch), (first, last)
        start, stop = map(timeline.seconds, ends)
        followed.require(np.array([start]), np.array([stop]))
        followed.review(start, stop)
        return timeline, followed.spline(start, stop)

    first = max([parts[0].start, *(one.first for one in about.paths)])
    last = min([parts[-1].stop, *(one.last for one in about.paths)])
    key = digest([fingerprint(file), body.name, state, about])
    source = Source(key, f"{file.name}, the path of {body.words},", first, last, path, read)
    if body.name in BODIES:
        return replace(body, paths=(source,))
    return _orbiting(body, about, source, state)


def _a_covered_date(first: Epoch, last: Epoch, system: SolarSystem) -> Epoch:
    """Within a span, and if it can be, within those of the bodies that the file may refer to."""
    start, stop = system.covered(Timeline(first, "TDB"), 0.0, last - first)
    return first + ((start + stop) / 2 if start < stop else 0.0)


def from_state(body: Body, section: BodySection, system: SolarSystem, path: KeyPath) -> Body:
    """It feels the built-in bodies and those that it orbits, unless its forces say otherwise."""
    flight = TrajectorySection.model_construct(
        state=section.state, epoch=section.epoch, forces=section.forces
    )
    orbit = resolve_orbit(flight, None, path, system, body)
    spec, words = orbit.spec, f"the path of {body.words}"
    if spec.manoeuvres or spec.halo:
        raise Refusal((*path, "state"), "a body can neither manoeuvre nor keep to a halo")
    if spec.element_fit:
        raise Refusal((*path, "state"), 'a body follows a TLE or an OMM; give it as "ephemeris"')

    def read(first: Epoch, last: Epoch) -> tuple[Timeline, Spline]:
        start, stop = map(spec.timeline.seconds, (first, last))
        for end in (start, stop):
            require_within_reach(spec, end, path)
        span = spec.system.covered(spec.timeline, min(start, 0.0) - DAY, max(stop, 0.0) + DAY)
        own = with_excerpts(whole := replace(spec, span=span), span_of(whole))
        arc = Arc(own.central_body, own.timeline, *span, system=own.system)
        flown = Dynamics(arc, own.forces, tolerance=own.tolerance).path_through(np.array(own.state))
        try:
            flown.require(np.array([start, stop]))
        except Unsolvable as failure:
            needed = f"{words} is needed from {first} to {last}"
            raise Unsolvable(
                f'{failure}. But {needed}; shorten the study, or any "search"'
            ) from None
        return own.timeline, _between(flown.path, start, stop)

    first = max([FIRST_EPOCH + -2 * DAY, *(one.first for one in spec.system.histories)])
    last = min([LAST_EPOCH + 2 * DAY, *(one.last for one in spec.system.histories)])
    source = Source(digest([body.name, spec]), words, first, last, (*path, "state"), read)
    return _orbiting(body, spec.central_body, source, np.array(spec.state))


def _between(spline: Spline, start: float, stop: float) -> Spline:
    """A moon's many short steps are joined by fours, which stays within a millimetre."""
    joined = 4 if np.median(np.diff(spline.breaks)) < DAY / 8 else 1
    breaks = np.append(spline.breaks[:-1:joined], spline.breaks[-1])
    first, last = np.searchsorted(breaks[1:-1], [start, stop])
    return Spline.fit(spline, breaks[first : last + 2])


def _orbiting(body: Body, primary: Body, path: Source, state: FloatArray) -> Body:
    """Its sphere of influence is Hill's, at the distance of this state."""
    return replace(
        body,
        segments=primary.segments,
        paths=(*primary.paths, path),
        primary=primary,
        sphere_of_influence=float(norm(state[:3]) * np.cbrt(body.gm / primary.gm / 3)),
        time_scale=primary.time_scale,
    )
