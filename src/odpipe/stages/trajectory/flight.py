"""From a spec to a trajectory."""

from dataclasses import replace
from functools import partial

import numpy as np

from odpipe.astro.constants import DAY
from odpipe.astro.ephemeris import body_state
from odpipe.astro.spline import Spline
from odpipe.astro.time import Epoch
from odpipe.dynamics.forces.base import Arc
from odpipe.dynamics.halo import Halo, halo_path
from odpipe.dynamics.propagation import Dynamics
from odpipe.dynamics.targeting import aim
from odpipe.dynamics.trajectory import Trajectory
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.stages.trajectory.doubts import doubt_halo
from odpipe.stages.trajectory.element_fit import fitted_state


def dynamics_of(spec: TrajectorySpec) -> Dynamics:
    arc = Arc(spec.central_body, spec.timeline, *spec.span, spec.uncertain, spec.system)
    return Dynamics(arc, spec.forces, spec.manoeuvres, spec.tolerance)


def fly(spec: TrajectorySpec) -> Trajectory:
    dynamics, guide = dynamics_of(spec), spec.followed_path
    arc = dynamics.arc
    if guide:
        start, stop = np.clip(guide.breaks[[0, -1]], [arc.start, 0.0], [0.0, arc.stop])
        dynamics = replace(dynamics, arc=replace(arc, start=start, stop=stop))
    elif body := spec.followed_body:
        breaks = arc.breaks(DAY, body)
        guide = Spline.fit(partial(body_state, body, arc.central_body, arc.timeline), breaks)
    return dynamics.propagate(np.array(spec.state), guide=guide)


def targeted(spec: TrajectorySpec) -> TrajectorySpec:
    """With the state that its transfer, its halo or its element set calls for, if it has one."""
    if fit := spec.element_fit:
        coasting = replace(spec, span=(0.0, fit.span), manoeuvres=(), uncertain=())
        state = fitted_state(fit, dynamics_of(coasting), np.array(spec.state))
        return replace(spec, state=tuple(state.tolist()), element_fit=None)
    if spec.halo:
        return _on_halo(spec, spec.halo)
    if (transfer := spec.transfer) is None:
        return spec

    def dynamics(epoch: Epoch, duration: float) -> Dynamics:
        span = spec.system.covered(spec.central_body.timeline(epoch), 0.0, duration)
        return dynamics_of(replace(spec, epoch=epoch, span=span, uncertain=()))

    cruise = aim(transfer, spec.masses.get(transfer.target, 0.0), dynamics)
    times = np.array([cruise.timeline.seconds(spec.epoch)])
    cruise.require(times)
    return replace(spec, state=tuple(cruise.states(times)[0].tolist()), transfer=None)


def _on_halo(spec: TrajectorySpec, halo: Halo) -> TrajectorySpec:
    """The reference follows the corrected path, which no one integration could keep to."""
    burns = tuple(burn for burn in spec.manoeuvres if any(burn.delta_v))

    def dynamics(start: float, stop: float) -> Dynamics:
        return dynamics_of(replace(spec, span=(start, stop), manoeuvres=burns, uncertain=()))

    path = halo_path(halo, *spec.span, dynamics)
    doubt_halo(spec, halo, path)
    before_any_manoeuvre = path(np.array([-1e-9]))[0]
    return replace(spec, state=tuple(before_any_manoeuvre.tolist()), followed_path=path)
