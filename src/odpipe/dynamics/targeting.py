"""A transfer between two bodies: Lambert's problem, then shooting in the full force model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, jacobian, norm, unit
from odpipe.astro.bodies import SUN, Body
from odpipe.astro.elements import POLES, to_b_plane
from odpipe.astro.ephemeris import body_state
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.encounter import encounter_time
from odpipe.dynamics.propagation import Dynamics
from odpipe.dynamics.trajectory import Trajectory
from odpipe.errors import Unsolvable


@dataclass(frozen=True)
class Transfer:
    origin: Body
    departure: Epoch
    target: Body
    arrival: Epoch  # by the linearised time of flight
    b_dot_t: float
    b_dot_r: float


def lambert(
    gm: float, start: FloatArray, end: FloatArray, duration: float, pole: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The velocities at both ends of an arc of under one turn, anticlockwise about a pole.

    It uses the universal variable z, as in Bate, Mueller and White, "Fundamentals of
    Astrodynamics", section 5.3.
    """
    from scipy.optimize import brentq  # here, since planning a study does not need SciPy

    near, far = float(norm(start)), float(norm(end))
    a = np.sign(np.cross(start, end) @ pole) * np.sqrt(near * far + start @ end)

    def y_and_time(z: float) -> tuple[float, float]:
        root = np.sqrt(complex(z or 1e-8))
        c, s = (2 * np.sin(root / 2) ** 2 / root**2).real, ((root - np.sin(root)) / root**3).real
        y = max(near + far + a * (z * s - 1) / np.sqrt(c), 0.0)
        return y, ((y / c) ** 1.5 * s + a * np.sqrt(y)) / np.sqrt(gm)

    try:
        z = brentq(lambda z: y_and_time(z)[1] - duration, -400.0, 4 * np.pi**2 - 1e-4, xtol=1e-14)
    except ValueError:
        raise Unsolvable("Lambert's problem has no solution for these dates") from None
    y = y_and_time(z)[0]
    g = a * np.sqrt(y / gm)
    return (end - (1 - y / near) * start) / g, ((1 - y / far) * end - start) / g


def aim(
    transfer: Transfer, target_gm: float, dynamics: Callable[[Epoch, float], Dynamics]
) -> Trajectory:
    """The heliocentric path that leaves the origin's sphere of influence and meets the aim point.

    `dynamics` gives the forces from an epoch for a duration.
    """
    duration = transfer.arrival - transfer.departure
    timeline = Timeline(transfer.departure, "TDB")
    origin = body_state(transfer.origin, SUN, timeline, np.zeros(1))[0]
    target = body_state(transfer.target, SUN, timeline, np.array([duration]))[0]
    leaving, arriving = lambert(SUN.gm, origin[:3], target[:3], duration, POLES["ecliptic"])

    excess, sphere = leaving - origin[3:], transfer.origin.sphere_of_influence
    escape = min(sphere / float(norm(excess)), duration / 4)
    state = body_state(transfer.origin, SUN, timeline, np.array([escape]))[0]
    state += np.concatenate([sphere * unit(excess), excess])
    duration -= escape
    model = dynamics(transfer.departure + escape, 1.1 * duration)
    approach = transfer.target.sphere_of_influence / float(norm(arriving - target[3:]))

    def b_plane(state: FloatArray) -> FloatArray:
        return to_b_plane(state, target_gm, POLES["ecliptic"])

    # First aim from outside the target's pull, where the problem is nearly linear.
    close = False
    for _ in range(40):
        trajectory = model.propagate(state)
        time = duration - min(approach, duration / 4)
        times = np.array([encounter_time(trajectory, transfer.target) if close else time])
        trajectory.require(times)
        relative = trajectory.states(times, transfer.target)[0]
        miss = b_plane(relative) - [transfer.b_dot_t, transfer.b_dot_r, duration - times[0]]
        if not np.all(np.isfinite(miss)):
            break
        if close and norm(miss) < 0.01:
            return trajectory
        close = close or bool(norm(miss) < 10)
        slope = jacobian(b_plane, relative) @ trajectory.partials(times)[0, :, 3:6]
        step = np.linalg.solve(slope, miss)
        state[3:] -= step * min(1.0, 0.5 / float(norm(step)))
    raise Unsolvable("targeting does not converge; the transfer may be too near 180 degrees")
