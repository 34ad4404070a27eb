"""What a trajectory file gives at one date, and which dates it covers."""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import BUILT_IN_BODIES, Body, SolarSystem
from odpipe.astro.element_sets import ElementSet
from odpipe.astro.ephemeris import body_state
from odpipe.astro.time import Epoch, Timeline
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.orbits.ephemeris import Ephemeris, Stretch
from odpipe.formats.orbits.steps import Fault, Steps

_NOW = np.zeros(1)
_SAME_DATE = 2e-6  # s
_POOR_VELOCITY = 1e-5  # km/s
SEAM = 1e-3  # s; segments that are closer than this meet
REMEDIES = {
    Fault.COARSE: "give a table with shorter steps, and check its frame and its time system",
    Fault.BURN: "keep out of that step, or give a file with a new segment at the burn",
    Fault.JUMP: "keep to one side of that step, or give a file of one solution",
    Fault.GAP: "give a table with shorter steps",
}


class Part(NamedTuple):
    start: Epoch
    stop: Epoch
    stretch: Stretch


def state_at(ephemeris: Ephemeris, epoch: Epoch, name: str) -> tuple[Body, FloatArray]:
    """The centre and the state. One of the file's own is taken even outside its usable span."""
    stretches, timeline = ephemeris.stretches[::-1], Timeline(epoch, "TDB")
    found = [s for s in stretches if max(s.start - epoch, epoch - s.stop) < _SAME_DATE] or [
        s for s in stretches if s.table and np.abs(s.table.times_on(timeline)).min() < _SAME_DATE
    ]
    # A segment that cannot be read is not needed for the date at which it meets another.
    inside = [s for s in found if not s.refusal or min(epoch - s.start, s.stop - epoch) > SEAM]
    if found:
        stretch = (inside or found)[0]
        return stretch.center, _judged_state(stretch, epoch, name)
    if parts := parts_of(ephemeris):
        raise InputError(uncovered(parts, epoch, name))
    first = first_usable_date(ephemeris).iso("UTC", 6)
    raise InputError(
        f"{name} has no state at {epoch}, nor states close enough to interpolate; remove "
        f'"epoch", or give the date of one of its states, such as {first}'
    )


def _judged_state(stretch: Stretch, epoch: Epoch, name: str) -> FloatArray:
    timeline = Timeline(epoch, "TDB")
    state = stretch.states(timeline, _NOW)[0]
    if (table := stretch.table) and table.velocity_errors is not None:
        _judge_velocity(
            table.velocity_errors[np.abs(table.times_on(timeline)).argmin()], epoch, name
        )
    if not (rows := stretch.rows) or np.abs(rows.times_on(timeline)).min() < _SAME_DATE:
        return state
    steps = Steps(stretch, rows, epoch, epoch, own_body(stretch))
    step = int(np.searchsorted(steps.times_on(timeline)[1:-1], 0.0))
    if fault := steps.faults[step]:
        text = f"{name} {steps.described(step)}; {REMEDIES[fault]}"
        if fault == Fault.GAP:
            raise InputError(f'{text}, or take the date of a row for a "state"')
        warn("coarse_table", text)
    return steps.states(timeline, _NOW)[0]


def _judge_velocity(error: float, epoch: Epoch, name: str) -> None:
    """Of a file that has only positions."""
    remedy = 'give an "epoch" amid its positions, or a file with velocities or shorter steps'
    if np.isinf(error):
        raise InputError(f"{name} has too few positions near {epoch} to give a velocity; {remedy}")
    if error > _POOR_VELOCITY:
        warn(
            "coarse_table",
            f"the velocity that the positions of {name} give at {epoch} may be {1e3 * error:.2g} "
            f"m/s off; {remedy}",
        )


def body_at(
    epoch: Epoch, center: Body, state: FloatArray, system: SolarSystem = BUILT_IN_BODIES
) -> Body | None:
    """The body whose own path a file gives, if any: it must not pull on itself."""
    timeline = Timeline(epoch, "TDB")
    for body in sorted(body for body in system.by_name.values() if body.primary and body != center):
        apart = state - body_state(body, center, timeline, _NOW)[0]
        near = max(body.radius / 2, 1e-3) if body in system.added else max(body.radius / 10, 100.0)
        if norm(apart[:3]) < near:
            return body
    return None


def own_body(stretch: Stretch) -> Body | None:
    """Told at a row, since the interpolation is yet to be judged."""
    first = rows.epoch + float(rows.elapsed[0]) if (rows := stretch.rows) else stretch.start
    return body_at(first, stretch.center, stretch.states(Timeline(first, "TDB"), _NOW)[0])


def first_usable_date(ephemeris: Ephemeris) -> Epoch:
    """That of the first state above the ground, and within the usable span if any is.

    Of element sets, it is the latest one's.
    """
    if sets := element_sets(ephemeris):
        return sets[-1].epoch
    ranked = []
    for stretch in ephemeris.stretches:
        if stretch.refusal:
            continue
        if (table := stretch.table) is None:
            ranked.append((0, stretch.start))
            continue
        times = table.times_on(Timeline(stretch.start, "TDB"))
        outside = (times < -_SAME_DATE) | (times > stretch.stop - stretch.start + _SAME_DATE)
        faults = 2 * is_underground(stretch.center, table.values) + outside
        ranked.append((faults.min(), table.epoch + float(table.elapsed[faults.argmin()])))
    return min(ranked)[1]


def element_sets(ephemeris: Ephemeris) -> list[ElementSet]:
    """In order of time."""
    return [stretch.elements for stretch in ephemeris.stretches if stretch.elements]


def is_underground(center: Body, states: FloatArray) -> FloatArray:
    return norm(states[..., :3]) <= min(0.996, 1 - center.shape.flattening) * center.radius


def first_followed_date(ephemeris: Ephemeris, preferred: Epoch | None, name: str) -> Epoch:
    """The preferred date if the path covers it, or else the start of the path."""
    if not (parts := parts_of(ephemeris)):
        raise InputError(uncovered(parts, Epoch(0), name))
    if preferred and any(part.start <= preferred <= part.stop for part in parts):
        return preferred
    if element_sets(ephemeris):
        return first_usable_date(ephemeris)
    return next((part for part in parts if not part.stretch.refusal), parts[0]).start


def parts_of(ephemeris: Ephemeris) -> list[Part]:
    """In order of time, with no overlap."""
    stretches = [one for one in ephemeris.stretches if one.stop - one.start > SEAM]
    edges = sorted({date for one in stretches for date in (one.start, one.stop)})
    place, owners = {date: k for k, date in enumerate(edges)}, np.full(len(edges), -1)
    for number, stretch in enumerate(stretches):
        owners[place[stretch.start] : place[stretch.stop]] = number
    parts = []
    for owner, run in groupby(range(len(edges) - 1), key=owners.__getitem__):
        places = list(run)
        if owner >= 0:
            parts.append(Part(edges[places[0]], edges[places[-1] + 1], stretches[owner]))
    return parts


def uncovered(parts: list[Part], date: Epoch, name: str) -> str:
    if not parts:
        return (
            f"{name} has no states close enough together to be followed; start from one with "
            '"state: {file: ...}"'
        )
    for part in parts:
        if part.stretch.refusal and part.start <= date <= part.stop:
            return part.stretch.refusal
    for before, after in pairwise(parts):
        if before.stop <= date <= after.start:
            return (
                f"{name} has a gap, or states too far apart to interpolate, from {before.stop} to "
                f"{after.start}; keep out of it"
            )
    return f"{name} covers {parts[0].start} to {parts[-1].stop}, and not {date}; keep within it"
