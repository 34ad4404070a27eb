"""Which samples a tracking set has, and how each of them sees the spacecraft."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import BoolArray, FloatArray, IntArray
from odpipe.astro.elements import to_keplerian
from odpipe.astro.ephemeris import BODIES
from odpipe.astro.time import SCALE_DRIFT
from odpipe.errors import Unsolvable
from odpipe.formats.plain import Settings
from odpipe.measurements import media, revolutions, schedules
from odpipe.measurements.links import Link, Scene
from odpipe.measurements.visibility import View, look
from odpipe.stages.scene import link_from


@dataclass(frozen=True, eq=False)
class Taken:
    """One link's samples. `observed` is NaN where they are to be simulated."""

    link: Link
    times: FloatArray
    passes: IntArray
    elevation: FloatArray
    sun_angle: FloatArray
    spacecraft_time: FloatArray
    noise: FloatArray
    observed: FloatArray
    modulus: FloatArray  # of an observed value, or zero


def take(scene: Scene, settings: Settings) -> Iterator[Taken]:
    """Observed data come as `observed`: for each link, arrays of `elapsed` TDB seconds from the
    set's start to each reception, in order, of `values` and of their `modulus`."""
    links = list(map(link_from, settings["links"]))
    yield from (_observed if "observed" in settings else _scheduled)(scene, links, settings)


def _observed(scene: Scene, links: list[Link], settings: Settings) -> Iterator[Taken]:
    timeline, numbered = scene.timeline, 0
    for link, data in zip(links, settings["observed"], strict=True):
        times = timeline.from_tdb((settings["start"] - timeline.epoch) + data["elapsed"])
        view = look(scene, link, times)
        _require_reach(scene, link, view.spacecraft_time)
        passes = numbered + schedules.passes_from_gaps(times)
        numbered = passes[-1] + 1
        seen = view.elevation, view.sun_angle, view.spacecraft_time
        noise = _noise(settings, link, view.sun_angle)
        yield Taken(link, times, passes, *seen, noise, data["values"], data["modulus"])


def _scheduled(scene: Scene, links: list[Link], settings: Settings) -> Iterator[Taken]:
    start, stop = (scene.timeline.seconds(settings[key]) for key in ("start", "stop"))
    interval = settings["interval"]
    count = math.ceil((stop - start - min(SCALE_DRIFT, interval / 2)) / interval)
    tags = start + interval * np.arange(max(count, 1))
    views = [look(scene, link, tags) for link in links]
    elevation = np.array([view.elevation for view in views])
    allowed = np.array(
        [
            _allowed(scene, link, view, tags, settings)
            for link, view in zip(links, views, strict=True)
        ]
    )
    schedule = schedules.Schedule(**settings["schedule"])
    if rule := settings.get("revolutions"):
        period = _period(scene, start)
        passes = revolutions.arrange(schedule, _rule(rule), period, tags, elevation, allowed)
    else:
        passes = schedules.arrange(schedule, tags, elevation, allowed)
    for link, view, numbers in zip(links, views, passes, strict=True):
        rows = numbers != schedules.IDLE
        seen = view.elevation[rows], view.sun_angle[rows], view.spacecraft_time[rows]
        noise = _noise(settings, link, view.sun_angle[rows])
        nothing = np.full(len(noise), np.nan), np.zeros(len(noise))
        yield Taken(link, tags[rows], numbers[rows], *seen, noise, *nothing)


def _allowed(
    scene: Scene, link: Link, view: View, tags: FloatArray, settings: Settings
) -> BoolArray:
    wanted = np.ones(len(tags), dtype=bool)
    if "windows" in settings:
        windows = [
            (scene.timeline.seconds(opens), scene.timeline.seconds(closes))
            for opens, closes, station in settings["windows"]
            if station in (None, link.path[-1], link.second_receiver)
        ]
        wanted = schedules.within(windows, tags)
    # Light time may reach back before a followed file begins. Those samples are just not taken.
    first = scene.spacecraft.span[0]
    if not scene.spacecraft.ending and tags[0] >= first - 1:
        wanted &= view.spacecraft_time - link.count_time / 2 >= first
        wanted &= np.abs(tags - scene.spacecraft.span[1]) >= link.count_time / 2
    _require_reach(scene, link, view.spacecraft_time[wanted])
    return wanted & view.clear


def _require_reach(scene: Scene, link: Link, times: FloatArray) -> None:
    scene.spacecraft.require(times)
    for name in scene.relays.keys() & set(link.path):
        try:
            scene.relays[name].require(times)
        except Unsolvable as failure:
            raise Unsolvable(f"relay {name}: {failure}") from None


def _noise(settings: Settings, link: Link, sun_angle: FloatArray) -> FloatArray:
    noise = np.full(len(sun_angle), settings["noise"])
    if settings["scintillation"]:
        count = link.count_time or settings["interval"]
        factor = media.scintillation_factor(sun_angle, count, link.frequencies)
        noise = np.hypot(noise, settings["scintillation"] * factor)
    return noise


def _period(scene: Scene, time: float) -> float:
    gm = BODIES[scene.spacecraft.central_body].gm
    size = to_keplerian(scene.spacecraft.states(np.array([time]))[0], gm)[0]
    if size <= 0:
        raise Unsolvable("a schedule by revolutions needs a closed orbit")
    return 2 * np.pi * np.sqrt(size**3 / gm)


def _rule(settings: Settings) -> revolutions.Revolutions:
    cycles = {
        key: revolutions.Cycle(tuple(cycle["numbers"]), cycle["period"])
        for key in ("only", "skip", "low")
        if (cycle := settings[key])
    }
    return revolutions.Revolutions(**{**settings, **cycles})
