"""The warnings that a solution gives cause for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from odpipe.arrays import BoolArray, FloatArray
from odpipe.cautions import warn
from odpipe.errors import Unsolvable
from odpipe.estimation.layout import Layout
from odpipe.estimation.least_squares import Problem
from odpipe.estimation.scatter import first_differences, in_series, rms
from odpipe.estimation.unknowns import Unknown, in_words
from odpipe.measurements.parameters import PARAMETERS
from odpipe.specs.solution import SolutionCase, SolutionSpec
from odpipe.stages.solution.data import Data
from odpipe.stages.solution.record import Solved

# Considered errors and a rough noise leave a sound fit's residuals up to about this large.
_WORST_RMS = 3.0
_MOST_SIGMAS = 5.0  # chance gives more than this once in 1.7 million
_MOST_TURNS = 1 / 6  # of a modulus in one sigma, so that three do not reach the next turn
_MOST_EDITED = 0.25
_MOST_EXCUSED = 5.0  # times the noise, by weights that allow for considered biases
_FEWEST_FOR_NOISE = 30  # differences, which then measure it to 16%
_NOISIER, _QUIETER = 2.0, 10.0  # a navigator often assumes several times the noise, on purpose


def doubt_parameters(spec: SolutionSpec, unknowns: Sequence[Unknown], data: Data) -> None:
    """One that acts on the orbit may still reach a prediction."""
    rows = data.rows
    columns = data.columns(unknowns, data.trajectory.reference, rows.partials)
    for parameter in spec.parameters:
        if not (parameter.optional or PARAMETERS[parameter.group.type].on_orbit):
            own = (one for one in unknowns if one.parameter == parameter.name)
            if not any(one.partial(columns.of_state, columns).any() for one in own):
                warn(
                    "no_effect",
                    f"parameters.{parameter.name} touches no sample; check the sets, stations and "
                    'dates that it is for, or give it "optional: true"',
                    if_always=True,
                )


def doubt_data(
    data: Data, cases: Sequence[SolutionCase], used: Sequence[BoolArray], has_residuals: bool
) -> None:
    """`used` is by case, and then by set: whether any of its samples has a weight.

    A set that is left out on purpose still serves to compare with, if there are residuals.
    """
    remedy = "check the cutoffs of elevation, Sun angle and date"
    filled = [name for name in data.sets if data.rows.of_set(name).any()]
    none = [
        bool(case.weights.keys() & filled) and not own.any()
        for case, own in zip(cases, used, strict=True)
    ]
    warn("empty_set", f"the solution uses none of the samples; {remedy}", none)
    for k, name in enumerate(data.sets):
        idle = [
            bool(own.any() and not own[k]) and (name in case.weights or not has_residuals)
            for case, own in zip(cases, used, strict=True)
        ]
        if name in filled:
            text = f'the solution uses no sample of "{name}"; {remedy}, and its "use"'
            warn("empty_set", text, idle, if_always=True)


def doubt_fit(
    data: Data, layout: Layout, case: SolutionCase, solved: Solved, which: BoolArray
) -> None:
    """`which` marks the case among those of its task."""
    if not (solved.solution and solved.residuals and solved.residuals.postfit is not None):
        return
    used, inverse_sigma = solved.residuals.used, data.inverse_sigma(case)
    # The sigmas rest on the stated noise, so loose weights excuse only so much.
    stated = {name: replace(rule, sigma=None) for name, rule in case.weights.items()}
    inverse_noise = data.inverse_sigma(replace(case, weights=stated))
    postfit = solved.residuals.postfit
    scaled = postfit * np.clip(inverse_sigma, inverse_noise / _MOST_EXCUSED, inverse_noise)
    for name in case.weights:
        own = data.rows.of_set(name) & (inverse_sigma > 0)
        count = np.count_nonzero(own & used)
        if count and rms(scaled[own & used]) > max(_WORST_RMS, _MOST_SIGMAS / count**0.5):
            size = rms((postfit / data.rows.noise)[own & used])
            warn(
                "bad_fit",
                f'the residuals of "{name}" are {size:,.1f} times its noise after the fit, so the '
                "sigmas are too small; check the time scale, stations, units and forces"
                + ', or add "editing"'
                * (not (case.fit and case.fit.editing)),
                which,
            )
        elif data.simulation.setup.truth is None:
            _doubt_noise(data, name, scaled, own & used, which)
        if own.sum() - count > max(_MOST_EDITED * own.sum(), 2):
            text = f'editing has left out {1 - count / own.sum():.0%} of "{name}"'
            warn("bad_fit", f"{text}; find out why, under Residuals in the report", which)
    estimate = solved.solution.estimate[-1, layout.constant]
    moved = np.abs(estimate) / [unknown.sigma for unknown in layout.constants]
    if moved.max(initial=0.0) > _MOST_SIGMAS:
        warn(
            "far_fit",
            f"the fit moves {in_words(layout.constants[int(moved.argmax())].label)} by "
            f"{moved.max():,.1f} a priori sigmas, so the data or the a priori are wrong; "
            "check both",
            which,
        )


def doubt_ambiguity(
    data: Data, problem: Problem, case: SolutionCase, solved: Solved, which: BoolArray
) -> None:
    """A wrong number of turns in every range can fit as well as the right one."""
    modulus, residuals = data.simulation.modulus, solved.residuals
    if modulus is None or not (solved.solution and residuals):
        return
    if not len(rows := np.flatnonzero(residuals.used & (modulus > 0))):
        return
    rows = rows[:: len(rows) // 100 + 1]
    try:
        others = data.inverse_sigma(case) * residuals.used * (modulus == 0)
        turns = problem.spread(problem.solve(others, data.rows.noise), rows) / modulus[rows]
    except Unsolvable:
        turns = np.full(len(rows), np.inf)
    if turns.min() > _MOST_TURNS:
        samples, row = data.rows.samples, rows[np.argmin(turns)]
        name = samples.links[samples.link[row]].set
        warn(
            "ambiguous",
            f'"{name}" repeats every {modulus[row]:.4g} km, and neither the a priori nor the other '
            "data tell which turn it is in, so the orbit may be whole turns off; add Doppler, or "
            "give the state the sigmas that it truly has",
            which,
        )


def _doubt_noise(
    data: Data, name: str, scaled: FloatArray, used: BoolArray, which: BoolArray
) -> None:
    """Of observed data, whose residuals are `scaled` by the sigmas that they should have."""
    rows = data.rows
    order, series = in_series(
        rows.samples.link[used], rows.passes[used], rows.samples.components[used]
    )
    _, steps = first_differences(scaled[used][order], series)
    if len(steps) < _FEWEST_FOR_NOISE:
        return
    remedy = 'compare its "noise" with the measured one, under Residuals in the report'
    if (noise := rms(steps)) > _NOISIER:
        text = f'"{name}" is {noise:.1f} times as noisy as assumed, so the sigmas are too small'
        warn("wrong_noise", f"{text}; {remedy}", which)
    elif (size := rms(scaled[used])) < 1 / _QUIETER:
        text = f'the residuals of "{name}" are only {size:.1%} of its noise'
        warn("wrong_noise", f"{text}, so the sigmas may be too large; {remedy}", which)
