"""From the settings of a trajectory to its dynamics. Importing this loads the compiler."""

import numpy as np

from odpipe.astro.frames import RTN
from odpipe.dynamics.forces import (
    acceleration,
    drag,
    harmonics,
    point_masses,
    radiation_pressure,
    relativity,
)
from odpipe.dynamics.forces.base import Arc, Force
from odpipe.dynamics.manoeuvres import Manoeuvre
from odpipe.dynamics.propagation import Dynamics
from odpipe.formats.plain import Settings


def build_dynamics(settings: Settings, arc: Arc) -> Dynamics:
    wanted = settings["parameters"]
    forces = _forces(settings["forces"], arc, wanted)
    manoeuvres = tuple(
        Manoeuvre(one["name"], arc.timeline.seconds(one["time"]), one["delta_v"], one["frame"])
        for one in settings["manoeuvres"]
    )
    columns = {name for force in forces for name in force.parameters}
    columns |= {name for manoeuvre in manoeuvres for name in manoeuvre.columns}
    # A body that does not pull on the spacecraft may still carry its stations, or be its target.
    columns |= {f"{kind}:{axis}" for kind in wanted if kind.startswith("ephemeris") for axis in RTN}
    chosen = [name for name in columns if any(f"{name}:".startswith(f"{kind}:") for kind in wanted)]
    return Dynamics(arc, forces, manoeuvres, tuple(sorted(chosen)), settings["tolerance"])


def _forces(settings: Settings, arc: Arc, wanted: list[str]) -> tuple[Force, ...]:
    uncertain = tuple(kind.partition(":")[2] for kind in wanted if kind.startswith("ephemeris:"))
    forces = [point_masses.third_body(arc, body, uncertain) for body in settings["third_bodies"]]
    if settings["relativity"]:
        forces.append(relativity.relativity(settings["gm"]))
    if "radiation_pressure" in settings:
        forces.append(radiation_pressure.radiation_pressure(arc, settings["radiation_pressure"]))
    if settings["radial_acceleration"] or {"acceleration", "radial_acceleration"} & set(wanted):
        forces.append(acceleration.acceleration(arc, settings["radial_acceleration"]))
    if "drag" in settings:
        forces.append(drag.drag(arc, **settings["drag"]))
    if field := settings.get("gravity"):
        cosines, sines = np.array(field["cosines"]), np.array(field["sines"])
        forces.append(harmonics.harmonics(arc, settings["gm"], field["radius"], cosines, sines))
    # The largest goes last, so that the small ones are summed without its rounding.
    return (*forces, point_masses.central_body(arc, settings["gm"]))
