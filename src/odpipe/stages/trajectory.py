"""The trajectory stage: states, the transition matrix, and partials for the forces' parameters."""

from dataclasses import replace

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.astro.constants import DAY
from odpipe.astro.ephemeris import BODIES, body_state
from odpipe.astro.spline import Spline
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.forces.base import Arc
from odpipe.dynamics.propagation import Dynamics
from odpipe.dynamics.targeting import Transfer, aim
from odpipe.dynamics.trajectory import Trajectory
from odpipe.errors import Unsolvable
from odpipe.formats.plain import Settings
from odpipe.stages.datasets import status
from odpipe.stages.forces import build_dynamics
from odpipe.stages.orbit import to_dataset


def run(settings: Settings) -> xr.Dataset:
    try:
        if "transfer" in settings:
            settings = {**settings, "state": _targeted_state(settings).tolist()}
        return to_dataset(propagate(settings), settings)
    except Unsolvable as failure:
        return xr.Dataset({"status": status("", str(failure))})


def dynamics_of(settings: Settings) -> Dynamics:
    timeline = Timeline.about(settings["central_body"], settings["epoch"])
    return build_dynamics(settings, Arc(settings["central_body"], timeline, *settings["span"]))


def propagate(settings: Settings) -> Trajectory:
    """`follow` is a body, or a spline's breaks and coefficients on the trajectory's timeline."""
    dynamics, follow = dynamics_of(settings), settings.get("follow")
    arc, guide = dynamics.arc, None
    if follow and "body" in follow:
        breaks = np.arange(np.floor(arc.start / DAY), np.ceil(arc.stop / DAY) + 1) * DAY
        guide = Spline.fit(
            lambda times: body_state(follow["body"], arc.central_body, arc.timeline, times), breaks
        )
    elif follow:
        guide = Spline(follow["breaks"], follow["coefficients"])
        start, stop = np.clip(guide.breaks[[0, -1]], [arc.start, 0.0], [0.0, arc.stop])
        dynamics = replace(dynamics, arc=replace(arc, start=start, stop=stop))
    return dynamics.propagate(np.array(settings["state"]), guide=guide)


def _targeted_state(settings: Settings) -> FloatArray:
    def dynamics(epoch: Epoch, duration: float) -> Dynamics:
        return dynamics_of({**settings, "epoch": epoch, "span": (0.0, duration), "parameters": []})

    transfer = Transfer(**settings["transfer"])
    gm = BODIES[transfer.target].gm * (transfer.target in settings["forces"]["third_bodies"])
    cruise = aim(transfer, gm, dynamics)
    times = np.array([cruise.timeline.seconds(settings["epoch"])])
    cruise.require(times)
    return cruise.states(times)[0]
