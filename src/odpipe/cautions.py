"""Warnings: that an answer is probably not what its reader takes it for.

Any code may `warn`. The planner and the worker collect what is said while they run, and publishing
gathers it into the results. Outside them, as in a notebook that calls the physics, it is dropped.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from odpipe.arrays import BoolArray

# What a study can `accept`, each with when it is given.
CODES = {
    "perfect_gravity": "A low orbit is mapped with no error of its body's gravity field",
    "few_degrees": "A low orbit feels degrees of the gravity field that are given no error",
    "steady_forces": "A prediction goes far past the data, and no force on it varies",
    "perfect_burn": "A manoeuvre has no execution error",
    "steady_thrust": "A long burn is tracked and estimated as if its thrust never varied",
    "perfect_target": "A moon or a small body is aimed at with no error of its ephemeris",
    "glare": "Pictures are taken toward the Sun",
    "rough_body": "A new body has no GM, or a planet with a large moon is taken for its barycentre",
    "perfect_relay": "A relay that tracks by itself has no error of its orbit",
    "perfect_oscillator": "One-way frequencies are fitted with no error of their oscillator",
    "perfect_state": "The state, or a part of it, is taken as known",
    "truth_unused": "The truth differs from the filter's model in a way that no sigma includes",
    "moving_cutoff": "An axis moves the data cutoff without setting it",
    "no_effect": "A key, an axis or a parameter cannot change the answer",
    "role_assumed": "A sweep brings in a parameter without saying its role",
    "far_target": "A B-plane is about a body that the spacecraft does not come near",
    "stray_halo": "A halo's corrected orbit is far from the one that was asked for",
    "weak_law": "A burn can barely move what it aims at",
    "wide_dispersion": "A guided path strays too far for a linear model",
    "unmet_requirement": "No schedule meets the requirement of its design",
    "fragile_schedule": "A schedule that was not chosen to be robust depends on one pass",
    "rough_design": "A schedule's search, or a rerun with its windows, is only approximate",
    "empty_set": "A tracking set has no samples, or the solution uses none",
    "bad_fit": "The residuals are much larger than the noise",
    "wrong_noise": "The noise measured from a fit's residuals is far from the assumed",
    "ambiguous": "Nothing tells which turn of its modulus a fitted range is in",
    "far_fit": "A fit has moved many a priori sigmas",
    "wrong_sigma": "A fit to simulated data is many sigmas from the truth",
    "value_factor": "Observed values are about twice, half or 1000 times the computed ones",
    "wrong_frame": "Position fixes seem to be in another frame than they were taken for",
    "unsaid": "A file does not say what its values or times mean, and the usual is assumed",
    "below_horizon": "A station has observed a spacecraft that it cannot have seen",
    "mixed_data": "One noise is given for data of unlike count times or bands",
    "repeated_samples": "Samples were given twice, and count once",
    "unread": "A column, a record or a part of a file is passed over",
    "unapplied": "A file's calibration or delay has not been applied",
    "coarse_table": "A table of states is too coarse for its path, or jumps",
    "stale_elements": "A TLE or an OMM is used far from its epoch",
    "unlike_elements": "A study's forces cannot follow the TLE or the OMM that it starts from",
    "tide_system": "A gravity field's tide system is not known, or counts a tide twice",
    "doubtful_weather": "A table of space weather gives a forecast, or the flux of a flare",
    "field_axes": "The Moon's gravity field turns with axes that are not its principal ones",
    "no_answer": "Some cases, or some quantities, have no answer",
}


@dataclass(frozen=True)
class Caution:
    code: str
    text: str  # what was seen, and what to do
    if_always: bool = False  # it is dropped unless it holds in every case of the sweep

    def __post_init__(self) -> None:
        assert self.code in CODES, self.code

    def __str__(self) -> str:
        return f"{self.code}: {' '.join(self.text.split())}"


# Each with the cases that it holds for, along the sweep's axes or a task's rows.
Cautions: TypeAlias = dict[Caution, BoolArray]
_COLLECTED: ContextVar[Cautions | None] = ContextVar("cautions", default=None)


def warn(code: str, text: str, cases: ArrayLike = True, if_always: bool = False) -> None:
    """A stage may say for which of its cases."""
    if np.any(cases):
        repeat({Caution(code, text, if_always): np.asarray(cases, dtype=bool)})


def repeat(cautions: Cautions) -> None:
    """Say again what was collected, as whoever caches a result must when it is used again."""
    if (collected := _COLLECTED.get()) is not None:
        for caution, cases in cautions.items():
            collected[caution] = np.asarray(cases | collected.get(caution, False))


@contextmanager
def collecting() -> Iterator[Cautions]:
    """What is said within goes no further."""
    collected: Cautions = {}
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)
