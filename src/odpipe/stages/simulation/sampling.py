"""Which samples a tracking set has, and how each of them sees the spacecraft."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.astro.bodies import EARTH
from odpipe.astro.elements import to_keplerian
from odpipe.astro.time import SCALE_DRIFT
from odpipe.cautions import warn
from odpipe.errors import Unsolvable
from odpipe.measurements import media, revolutions, schedules
from odpipe.measurements.calibrations import media_effect
from odpipe.measurements.links import Link, Scene
from odpipe.measurements.visibility import Visibility, look
from odpipe.specs.simulation import TrackingSpec


@dataclass(frozen=True, eq=False)
class Taken:
    """One link's rows. `observed` is NaN where they are to be simulated."""

    link: Link
    times: FloatArray
    passes: IntArray
    elevation: FloatArray
    sun_angle: FloatArray
    spacecraft_time: FloatArray
    noise: FloatArray
    observed: FloatArray
    modulus: FloatArray  # of an observed value, or zero


def take(scene: Scene, spec: TrackingSpec) -> Iterator[Taken]:
    return (_observed if spec.observed else _scheduled)(scene, spec)


def _observed(scene: Scene, spec: TrackingSpec) -> Iterator[Taken]:
    timeline, numbered = scene.timeline, 0
    for link, data in zip(spec.links, spec.observed, strict=True):
        times = timeline.from_tdb((spec.start - timeline.epoch) + data.elapsed)
        view = look(scene, link, times)
        _require_reach(scene, link, view.spacecraft_time)
        gap = spec.pass_gap or schedules.usual_gap(times, _earth_period(scene, view))
        passes = numbered + schedules.passes_from_gaps(times, gap)
        numbered = passes[-1] + 1
        values, modulus = link.observable.reduce(scene, link, times, data.values, data.modulus)
        known = ~np.isnan(values.reshape(len(times), -1)).any(axis=1)
        if not known.all():
            warn(
                "unread",
                f'{np.sum(~known):,} samples of "{link.set}" at {link.route.label} are left out, '
                f"from {timeline.epoch_at(times[~known][0])}, as no ramp says what was sent",
            )
        rows = np.repeat(np.flatnonzero(known), link.observable.width)
        seen = view.elevation[rows], view.sun_angle[rows], view.spacecraft_time[rows]
        noise = _noise(spec, link, view.sun_angle[rows])
        values = values[known].ravel() - media_effect(scene, link, times, spec.media or ())[rows]
        yield Taken(link, times[rows], passes[rows], *seen, noise, values, modulus[rows])


def _scheduled(scene: Scene, spec: TrackingSpec) -> Iterator[Taken]:
    start, stop = map(scene.timeline.seconds, (spec.start, spec.stop))
    count = math.ceil((stop - start - min(SCALE_DRIFT, spec.interval / 2)) / spec.interval)
    tags = start + spec.interval * np.arange(max(count, 1))
    views = {link: look(scene, link, tags) for link in spec.links}
    elevation = np.array([view.elevation for view in views.values()])
    allowed = np.array([_allowed(scene, link, view, tags, spec) for link, view in views.items()])
    if rule := spec.revolutions:
        period = _period(scene, start)
        passes = revolutions.arrange(spec.schedule, rule, period, tags, elevation, allowed)
    else:
        passes = schedules.arrange(spec.schedule, tags, elevation, allowed)
    for (link, view), numbers in zip(views.items(), passes, strict=True):
        rows = np.repeat(np.flatnonzero(numbers != schedules.IDLE), link.observable.width)
        seen = view.elevation[rows], view.sun_angle[rows], view.spacecraft_time[rows]
        noise = _noise(spec, link, view.sun_angle[rows])
        nothing = np.full(len(noise), np.nan), np.zeros(len(noise))
        yield Taken(link, tags[rows], numbers[rows], *seen, noise, *nothing)


def _allowed(
    scene: Scene, link: Link, view: Visibility, tags: FloatArray, spec: TrackingSpec
) -> BoolArray:
    wanted, half_count = np.ones(len(tags), dtype=bool), link.observable.count_time / 2
    if spec.windows is not None:
        windows = [
            (scene.timeline.seconds(window.start), scene.timeline.seconds(window.stop))
            for window in spec.windows
            if window.is_for(link.route)
        ]
        wanted = schedules.within(windows, tags)
    # Light time may reach back before a followed file begins. Those samples are just not taken.
    first = scene.spacecraft.span[0]
    if not scene.spacecraft.ending and tags[0] >= first - 1:
        wanted &= view.spacecraft_time - half_count >= first
        wanted &= np.abs(tags - scene.spacecraft.span[1]) >= half_count
    _require_reach(scene, link, view.spacecraft_time[wanted])
    return wanted & view.clear & (view.sun_angle >= spec.schedule.min_sun_angle)


def _require_reach(scene: Scene, link: Link, times: FloatArray) -> None:
    scene.spacecraft.require(times)
    for name in scene.relays.keys() & set(link.route.path):
        try:
            scene.relays[name].require(times)
        except Unsolvable as failure:
            raise Unsolvable(f"relay {name}: {failure}") from None


def _noise(spec: TrackingSpec, link: Link, sun_angle: FloatArray) -> FloatArray:
    noise = np.full(len(sun_angle), spec.noise)
    if spec.scintillation:
        count = link.observable.count_time or spec.interval
        factor = media.scintillation_factor(sun_angle, count, link.frequencies)
        noise = np.hypot(noise, spec.scintillation * factor)
    return noise


def _earth_period(scene: Scene, view: Visibility) -> float:
    """Infinite for a spacecraft that does not circle the Earth."""
    if scene.spacecraft.central_body == EARTH:
        with suppress(Unsolvable):
            return _period(scene, float(view.spacecraft_time[0]))
    return math.inf


def _period(scene: Scene, time: float) -> float:
    gm = scene.spacecraft.central_body.gm
    size = to_keplerian(scene.spacecraft.states(np.array([time]))[0], gm)[0]
    if size <= 0:
        raise Unsolvable("a schedule by revolutions needs a closed orbit")
    return 2 * np.pi * np.sqrt(size**3 / gm)
