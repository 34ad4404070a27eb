"""The solution stage."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from odpipe.errors import Unsolvable
from odpipe.estimation.fit import fit
from odpipe.estimation.scatter import rms
from odpipe.estimation.trains import in_trains
from odpipe.specs.solution import SolutionCase, SolutionSpec
from odpipe.stages.solution.data import Data
from odpipe.stages.solution.doubts import doubt_ambiguity, doubt_data, doubt_fit, doubt_parameters
from odpipe.stages.solution.record import Filter, Residuals, SolutionRecord, Solved

# At these, sigmas on a halo are within 1e-3 of a filter's that carries the current state.
_MOST_GROWTH_WITH_DRIFT, _MOST_GROWTH_CONSIDERED = 1e5, 3e6


def run(spec: SolutionSpec, cases: Sequence[SolutionCase], data: Data) -> SolutionRecord:
    estimated = data.estimated(spec.parameters)
    considered = data.unknowns(spec.parameters, "consider")
    doubt_parameters(spec, [*estimated, *considered], data)
    reference, times = data.trajectory.reference, data.rows.spacecraft_times
    reference.require_digits(times)
    if not spec.fit:  # a fit flies each impulse as estimated, which takes it as a constant
        estimated = in_trains(estimated, reference, data.clearance)
    on_orbit = set(reference.columns)
    # What is carried back to the epoch and forward again loses twice the digits.
    if any(one.is_force_process for one in estimated):
        reference.require_digits(times, if_steady=_MOST_GROWTH_WITH_DRIFT)
    elif any(one.axis or one.parts.keys() & on_orbit for one in considered):
        reference.require_digits(times, if_steady=_MOST_GROWTH_CONSIDERED)
    problem, noise, truth = (
        data.problem(estimated, considered),
        data.rows.noise,
        data.simulation.setup.truth,
    )
    has_residuals = spec.fit or truth is None or not estimated

    modulus, weighted_sets = data.simulation.modulus, []

    def solve(case: SolutionCase) -> Solved:
        inverse_sigma = data.inverse_sigma(case)
        weighted_sets.append(data.by_set(inverse_sigma > 0))
        solution, reason, used, postfit, iterations = None, "", inverse_sigma > 0, None, 0
        try:
            if case.fit:
                fitted = fit(
                    partial(data.linearise, estimated, considered, case),
                    len(problem.layout.constants),
                    inverse_sigma,
                    noise,
                    times=times,
                    ambiguous=None if modulus is None else modulus > 0,
                    tolerance=case.fit.tolerance,
                    max_iterations=case.fit.max_iterations,
                    editing=case.fit.editing,
                )
                solution, used = fitted.solution, fitted.used
                postfit, iterations = fitted.postfit, fitted.iterations
            else:
                solution = problem.solve(inverse_sigma, noise)
        except Unsolvable as failure:
            reason = str(failure)
        residuals = (
            Residuals(data.prefit(case), used, postfit, inverse_sigma) if has_residuals else None
        )
        samples = int(np.count_nonzero(used))
        last = data.rows.samples.times[-1 - np.argmax(used[::-1])] if samples else np.nan
        return Solved(
            solution,
            reason,
            residuals,
            samples,
            iterations,
            case.ionosphere_correction,
            cutoff=data.cutoff(case) if samples else np.nan,
            first_sample=data.rows.samples.times[np.argmax(used)] if samples else np.nan,
            last_sample=last,
            weighted_rms=np.nan if postfit is None else rms((postfit * inverse_sigma)[used]),
        )

    solved = list(map(solve, cases))
    doubt_data(data, cases, weighted_sets, has_residuals)
    for number, case in enumerate(cases if spec.fit else ()):
        which = np.arange(len(cases)) == number
        doubt_fit(data, problem.layout, case, solved[number], which)
        doubt_ambiguity(data, problem, case, solved[number], which)
    sources = tuple(one.name for one in spec.parameters if one.role == "consider")
    return SolutionRecord(Filter(problem.layout.along(None), spec.fit, truth, sources), solved)
