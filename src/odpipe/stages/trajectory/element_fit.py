"""The state that a TLE stands for, under a study's own forces.

SGP4 lacks most short-period terms, so any one of its states has a wrong period, and drifts by
kilometres a day if it is integrated. A fit to a span of its positions averages that out.
"""

from functools import partial

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import EARTH
from odpipe.astro.ephemeris import body_position
from odpipe.cautions import warn
from odpipe.dynamics.parameters import STATE
from odpipe.dynamics.propagation import Dynamics
from odpipe.dynamics.trajectory import STATE_COLUMNS
from odpipe.errors import InputError, Unsolvable
from odpipe.estimation.fit import fit
from odpipe.estimation.least_squares import Problem
from odpipe.estimation.unknowns import Unknown
from odpipe.specs.trajectory import ElementFit

_POINTS_A_REVOLUTION = 40
_WORST_MISS = 5e-4  # of the distance; SGP4's own errors are several times less
_REMEDY = (
    'give the study "gravity" of degree 4 or more and, for a low perigee, a "drag" of the right '
    "area and mass"
)
_STATE = [
    Unknown(STATE.name, column, axis=axis)
    for column, axis in zip(STATE_COLUMNS, np.eye(6).tolist(), strict=True)
]


def fitted_state(wanted: ElementFit, dynamics: Dynamics, guess: FloatArray) -> FloatArray:
    """Every position has a sigma of 1 km, which is about SGP4's own."""
    arc, revolutions = dynamics.arc, wanted.span / wanted.elements.period
    times = np.linspace(0.0, wanted.span, int(_POINTS_A_REVOLUTION * revolutions) + 2)
    try:
        about_earth = wanted.elements.states(arc.timeline, times)[:, :3]
        positions = about_earth + body_position(EARTH, arc.central_body, arc.timeline, times)
        linearise, ones = (
            partial(_linearised, dynamics, guess, times, positions),
            np.ones(positions.size),
        )
        found = fit(linearise, len(_STATE), ones, ones, tolerance=0.01)
    except (InputError, Unsolvable) as failure:
        raise Unsolvable(
            f'no orbit could be fitted to the elements: {failure}; shorten "fit_span", or {_REMEDY}'
        ) from None
    if (miss := np.sqrt(3 * np.mean(found.postfit**2))) > _WORST_MISS * norm(about_earth).mean():
        warn(
            "unlike_elements",
            f"the orbit that is fitted to the elements misses SGP4's by {miss:,.1f} km RMS, so the "
            f"study's forces are not this satellite's; {_REMEDY}",
        )
    return guess + found.solution.estimate[-1]


def _linearised(
    dynamics: Dynamics,
    guess: FloatArray,
    times: FloatArray,
    positions: FloatArray,
    offsets: FloatArray,
) -> tuple[Problem, FloatArray]:
    flown, tags = dynamics.propagate(guess + offsets), np.repeat(times, 3)
    flown.require(times)
    of_state = flown.variational_partials(times)[:, :3, :6].reshape(-1, 6)
    residuals = positions - flown.states(times)[:, :3]
    return Problem(_STATE, (), tags, tags, of_state, {}), residuals.ravel()
