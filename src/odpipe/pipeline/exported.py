"""What goes into an exported OEM and TDM."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray, norm
from odpipe.astro.constants import DAY, SPEED_OF_LIGHT
from odpipe.astro.dsn import station_key
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.trajectory import Trajectory
from odpipe.errors import Unsolvable
from odpipe.formats import plain
from odpipe.formats.ccsds_writer import Segment, plain_name
from odpipe.formats.dates import parse_dates
from odpipe.formats.ephemeris import Table
from odpipe.formats.plain import Settings
from odpipe.formats.tdm import INSTANTANEOUS
from odpipe.measurements.links import SPACECRAFT, Link
from odpipe.stages import mapping
from odpipe.stages.datasets import require_solved
from odpipe.stages.orbit import Orbit
from odpipe.stages.scene import link_from
from odpipe.study import limits
from odpipe.study.sections.tracking import BANDS

_STEPS = (DAY, DAY / 4, 3600.0, 900.0, 300.0, 120.0, 60.0, 30.0, 10.0)
_TOLERANCE = 1e-6  # km, of interpolation in the default step
_ASIDE = 1e-6  # s from a manoeuvre, where the state is surely that of one side
_OWN_CENTERS = ("sun", "mercury", "venus", "earth", "moon")  # the others are barycentres


@dataclass(frozen=True, eq=False)
class Sources:
    """One case, as the stages stored it."""

    solution: xr.Dataset
    simulation: xr.Dataset
    trajectories: list[xr.Dataset]  # the same path, over different spans
    mapping_times: FloatArray  # TDB seconds after J2000
    variant: Settings  # the sigmas of the considered parameters
    mapping: Settings  # its `noise` and `correlation_times`


def trajectory_segments(name: str, sources: Sources, step: float | None) -> list[Segment]:
    """From the epoch over all tracking and mapping times, with a new segment at each manoeuvre."""
    require_solved(sources.solution, sources.simulation)
    dataset = max(sources.trajectories, key=lambda one: np.ptp(one["path_edges"].values))
    orbit = Orbit(dataset)
    path, timeline = orbit.reference, orbit.reference.timeline
    # Dates are round in the scale in which the epoch is.
    scale = "UTC" if timeline.epoch.iso("UTC", 7).endswith("0000") else "TDB"
    clock = Timeline(timeline.epoch, "TT" if scale == "UTC" else "TDB")
    start, stop = _span(sources, path)
    burns = [one["time"] - timeline.epoch for one in orbit.settings["manoeuvres"]]
    edges = np.unique([start, *(time for time in burns if start < time < stop), stop])
    step = step or _step(path, edges)
    if (stop - start) / step > limits.EXPORTED_STATES:
        raise Unsolvable(f"it passes the limit of {limits.EXPORTED_STATES:,} states; raise --step")

    center = path.central_body + " barycenter" * (path.central_body not in _OWN_CENTERS)
    fitted = plain.loads(sources.solution.attrs["settings"])["fit"]
    comments = [f"States of the {'fitted' if fitted else 'nominal'} orbit, with total covariance."]
    segments = []
    for first, last in pairwise(edges):
        ends = clock.from_tdb(np.array([first, last]))
        dates = clock.iso(_grid(ends[0], ends[1], step), scale, 6)
        origin, elapsed = parse_dates(dates, scale, str)  # each state is of its date as written
        elapsed += origin - timeline.epoch
        inside = np.clip(
            elapsed, first + _ASIDE * (first in burns), last - _ASIDE * (last in burns)
        )
        states, covariances = _mapped(
            sources, dataset, path.central_body, timeline.from_tdb(inside)
        )
        states[:, :3] += states[:, 3:] * (elapsed - inside)[:, None]
        metadata = {
            "OBJECT_NAME": plain_name(name),
            "OBJECT_ID": "UNKNOWN",
            "CENTER_NAME": center.upper(),
            "REF_FRAME": "ICRF",
            "TIME_SYSTEM": scale,
            "START_TIME": dates[0],
            "STOP_TIME": dates[-1],
            "INTERPOLATION": "HERMITE",
            "INTERPOLATION_DEGREE": str(min(7, 2 * len(dates) - 1)),
        }
        segments.append(Segment(metadata, comments, dates, states, covariances=covariances))
    return segments


def _span(sources: Sources, path: Trajectory) -> tuple[float, float]:
    """In TDB seconds from the epoch. With nothing but the epoch to cover, all that is stored."""
    simulation, epoch = sources.simulation, path.timeline.epoch
    links = plain.loads(simulation.attrs["settings"])["links"]
    margin = 60 + max((link["count_time"] for link in links), default=0.0)
    times = np.concatenate(
        [
            [0.0],
            (sources.mapping_times - epoch.whole) - epoch.fraction,
            simulation["spacecraft_time"].values - margin,
            simulation["time"].values + margin,
        ]
    )
    start, stop = (times.min(), times.max()) if np.ptp(times) > 1 else (0.0, np.inf)
    start = np.floor(start / 60 + 1e-4) * 60
    first, last = (path.timeline.epoch_at(end) - epoch for end in path.span)
    return max(start, first), min(stop, last)


def _grid(first: float, last: float, step: float) -> FloatArray:
    """Both ends, and the multiples of the step that keep clear of them, the epoch in any case."""
    times = step * np.arange(np.ceil(first / step), np.floor(last / step) + 1)
    clearance = np.where(times == 0, 1e-3, step / 10)
    return np.concatenate(
        [[first], times[np.minimum(times - first, last - times) > clearance], [last]]
    )


def _step(path: Trajectory, edges: FloatArray) -> float:
    """The longest usual step at which the OEM interpolates to a millimetre, and has ten states."""
    clock = Timeline(Epoch(0), "TDB")

    def fine(step: float) -> bool:
        for first, last in pairwise(edges):
            times = _grid(first + 0.01, last - 0.01, step)
            middles, states = (times[1:] + times[:-1]) / 2, path.states(times)
            between = Table(clock.epoch, times, states).states(clock, middles)
            error = norm((between - path.states(middles))[:, :3]).max()
            if error > _TOLERANCE + 1e-14 * norm(states[:, :3]).max():
                return False
        return True

    span = edges[-1] - edges[0]
    steps = [step for step in _STEPS if 10 <= span / step <= limits.EXPORTED_STATES] or [_STEPS[-1]]
    return next(filter(fine, steps), steps[-1])


def _mapped(
    sources: Sources, trajectory: xr.Dataset, center: str, times: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """States and covariances, from the mapping stage itself."""
    settings = {
        "noise": "actual",
        "correlation_times": {},
        **sources.mapping,
        "frame": "icrf",
        "options": {"center": center},
        "stations": {},
        "omit": ["budget", "formal", "shift"],
        "times": times.tolist(),
    }
    mapped = mapping.run(settings, [sources.variant], sources.solution, trajectory)
    require_solved(mapped)
    states = np.hstack([mapped[part].values[0] for part in ("position", "velocity")])
    return states, mapped["covariance"].values[0, 0]


def tracking_segments(name: str, simulation: xr.Dataset) -> list[Segment]:
    """A segment for each link, with every sample that it took, whatever the solution then used."""
    require_solved(simulation)
    settings = plain.loads(simulation.attrs["settings"])
    timeline = Timeline(settings["epoch"], settings["time_scale"])
    links = list(map(link_from, settings["links"]))
    taken = {station_key(one) for link in links for one in (*link.path, link.second_receiver)}
    craft = "SPACECRAFT" if station_key(plain_name(name)) in taken else plain_name(name)
    segments = []
    for number, link in enumerate(links):
        if not (rows := simulation["link_index"].values == number).any():
            continue
        dates = timeline.iso(simulation["time"].values[rows], "UTC", 9)
        values = simulation["value"].values[rows]
        metadata = {"TRACK_ID": link.set, "TIME_SYSTEM": "UTC"}
        metadata |= {"START_TIME": dates[0], "STOP_TIME": dates[-1], **_path(link, craft)}
        keyword, comments = "DOPPLER_INSTANTANEOUS", [] if link.light_time else [INSTANTANEOUS]
        if link.type == "range":
            keyword, metadata["RANGE_UNITS"] = "RANGE", "km"
        elif link.type == "delta_dor":
            keyword, values = "DOR", values / SPEED_OF_LIGHT
        elif link.count_time:
            keyword = "DOPPLER_INTEGRATED"
            metadata |= {"INTEGRATION_INTERVAL": repr(link.count_time), "INTEGRATION_REF": "MIDDLE"}
        if not link.one_way:
            comments.append("Values are half of those of the whole path.")
        segments.append(Segment(metadata, comments, dates, values, keyword))
    if not segments:
        raise Unsolvable("it has no tracking")
    return segments


def _path(link: Link, craft: str) -> dict[str, str]:
    names = list(dict.fromkeys([*link.path, *filter(None, [link.second_receiver])]))
    metadata = {f"PARTICIPANT_{n}": name or craft for n, name in enumerate(names, start=1)}
    path = ",".join(str(names.index(name) + 1) for name in link.path)
    if link.second_receiver:
        metadata |= {"MODE": "SINGLE_DIFF", "PATH_1": path, "PATH_2": f"1,{len(names)}"}
    else:
        metadata |= {"MODE": "SEQUENTIAL", "PATH": path}
    place = link.path.index(SPACECRAFT)
    for way, key in enumerate(("TRANSMIT_BAND", "RECEIVE_BAND")):
        if (leg := place - 1 + way) >= 0:
            for band, frequencies in BANDS.items():
                if abs(link.frequencies[leg] / frequencies[way] - 1) < 0.1:
                    metadata[key] = band.capitalize()
    return metadata | {"TIMETAG_REF": "RECEIVE"}
