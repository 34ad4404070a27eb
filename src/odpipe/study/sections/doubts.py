"""Warnings that a gravity field does not go with its body's GM, axes or tide."""

import numpy as np

from odpipe.astro.bodies import EARTH, MOON, Body
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.dynamics.forces.tides import PERMANENT_TIDE
from odpipe.formats.gravity.field import GravityField

_ZERO_TIDE_C20 = -4.841695e-4  # the Earth's, as in JGM-3
_OTHER_GM = 1e-3  # more than any giant planet's moons add to it
_OTHER_AXES = np.radians(30 / 3600)


def doubt_gm(name: str, gm: float, body: Body) -> None:
    if abs(gm / body.gm - 1) > _OTHER_GM:
        warn(
            "no_effect",
            f'the "gm" of {body.words} does not pull on what orbits it, since that of {name}, '
            f"{gm:.7g} km^3/s^2, replaces it; make them agree",
        )


def doubt_lunar_axes(moon: Body, epoch: Epoch) -> None:
    assert moon.orientation
    assert MOON.orientation
    if (apart := moon.orientation.angle_from(MOON.orientation, epoch)) > _OTHER_AXES:
        warn(
            "field_axes",
            f"the Moon's axes are {np.degrees(apart) * 3600:,.0f} arcsec from its principal ones, "
            "in which its fields are given. The mean-Earth axes, at 104, move a low orbit by some "
            '100 m; remove them from "bodies", or give a kernel of the principal axes',
        )


def doubt_tide_system(field: GravityField, body: Body, c20: float, tides: bool) -> None:
    """It cannot matter to a field whose C20 is many tides from the Earth's, such as a round one."""
    name, system = field.header.name, field.header.tide_system
    away = (_ZERO_TIDE_C20 - c20) / PERMANENT_TIDE
    if body == EARTH and system is None and abs(away) < 10:
        likely = {0: "zero_tide", 1: "tide_free"}.get(round(away))
        warn(
            "tide_system",
            f"{name} does not give its tide system, so its C20 is taken as zero-tide. If it is "
            'not, a low orbit drifts by some 10 m a day. Give "gravity" a "tide_system": '
            "zero_tide, tide_free or mean_tide"
            + (f"; its C20 looks like {likely}" if likely else ""),
        )
    elif body != EARTH and tides and system not in (None, "tide_free"):
        warn(
            "tide_system",
            f'{name} is {system}, so it holds the permanent tide that "tides" adds again; give a '
            "tide_free field",
        )
