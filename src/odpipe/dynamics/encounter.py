"""Finding an encounter along a trajectory."""

import numpy as np

from odpipe.arrays import dot, norm
from odpipe.astro.spline import NODES
from odpipe.dynamics.trajectory import Trajectory
from odpipe.errors import Unsolvable


def closest_approach(trajectory: Trajectory, body: str) -> float:
    """The time after the epoch when the spacecraft is nearest the body, or hits it."""
    breaks = trajectory.path.breaks
    times = np.unique(breaks[:-1, None] + np.diff(breaks)[:, None] * (NODES + 1) / 2)
    times = times[times >= 0]
    nearest = int(np.argmin(norm(trajectory.states(times, body)[:, :3])))
    if nearest == len(times) - 1:
        if body.title() in trajectory.ending:
            return float(times[-1])
        raise Unsolvable(
            trajectory.ending
            or f'the spacecraft still nears {body.title()} when the search ends; lengthen "search"'
        )
    early, late = times[max(nearest - 2, 0)], times[min(nearest + 2, len(times) - 1)]
    for _ in range(50):
        middle = (early + late) / 2
        state = trajectory.states(np.array([middle]), body)[0]
        early, late = (middle, late) if dot(state[:3], state[3:]) < 0 else (early, middle)
    return float(early)
