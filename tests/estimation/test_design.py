"""The shortcut against plain normal equations, and the search against enumeration."""

from itertools import combinations

import numpy as np
import pytest
from schedules import APPROACH
from scipy.linalg import block_diag
from support import write_study

from odpipe.estimation.design import search
from odpipe.estimation.design.candidates import Aim, Candidates, but_one
from odpipe.estimation.design.sources import Evidence
from odpipe.pipeline.planning.planner import prepare
from odpipe.stages.schedule.trials import Trials
from odpipe.stages.simulation import stage as simulation
from odpipe.stages.solution.data import Data
from odpipe.stages.trajectory import stage as trajectory

TRACE = Aim([0, 1], lambda covariance: np.einsum("...ii", covariance))


def random_problem(size, count=7):
    """With its sigma by the normal equations. The first evidence is in every schedule."""
    random = np.random.default_rng(size)

    def evidence(rows):
        noise = random.normal(size=(rows, rows))
        parts = random.normal(size=(rows, size)), random.normal(size=(rows, 3))
        return Evidence(*parts, noise @ noise.T - np.eye(rows))

    kept, *passes = (evidence(1 + k % 3) for k in range(count + 1))
    passes[2].estimated[:] *= 1e3  # nothing else comes near it
    target, direct = random.normal(size=(4, size)), random.normal(size=(4, 3))

    def sigma(schedule):
        own = [kept, *(passes[k] for k in schedule)]
        rows, considered = (
            np.vstack([vars(e)[k] for e in own]) for k in ("estimated", "considered")
        )
        spread = np.linalg.solve(np.eye(size) + rows.T @ rows, target.T).T
        gain, noise = spread @ rows.T, np.eye(len(rows)) + block_diag(*(e.excess for e in own))
        shift = gain @ considered - direct
        variances = np.diag(spread @ spread.T + gain @ noise @ gain.T + shift @ shift.T)
        return np.sqrt(variances.reshape(2, 2).sum(axis=1).max())

    return Candidates.of(passes, kept, target, direct, TRACE), sigma


@pytest.mark.parametrize("size", [4, 40])
def test_every_form_of_the_shortcut_gives_what_the_normal_equations_do(size):
    candidates, sigma = random_problem(size)
    triples, others = np.array(list(combinations(range(7), 3))), np.arange(3, 7)
    assert candidates.sigmas(triples) == pytest.approx(list(map(sigma, triples)), rel=1e-6)
    assert candidates.without_each() == pytest.approx(list(map(sigma, but_one(np.arange(7)))), 1e-6)
    for base in (np.arange(0), np.arange(3)):
        expected = [sigma([*base, one]) for one in others]
        assert candidates.with_each(base, others) == pytest.approx(expected, rel=1e-6)
    assert candidates.among(others).sigmas(np.array([[0, 2]])) == pytest.approx(sigma([3, 5]), 1e-6)


def test_a_robust_schedule_is_the_best_after_its_worst_loss():
    candidates, sigma = random_problem(4)
    worst = {k: max(map(sigma, [k, *combinations(k, 3)])) for k in combinations(range(7), 4)}
    for find in (search.enumerated, search.searched):
        assert worst[find(candidates, 4, True)[-1]] == pytest.approx(min(worst.values()))
        assert find(candidates, 4, False)[-1] == min(worst, key=sigma)


def test_even_schedules_go_from_the_first_pass_to_the_last_with_the_stations_in_turn():
    choices = search.evenly_spread(np.arange(22.0), ["a", "b"] * 11, 4)
    assert choices == [(0, 7, 14, 21), (1, 6, 13, 20)]


@pytest.mark.slow
def test_on_random_sets_of_fifteen_the_search_is_within_5_percent_in_95_percent_of_cases(
    tmp_path, monkeypatch
):
    """With a quarter of the restarts that a study gets."""
    monkeypatch.setattr(search, "_MOST_ROUNDS", search._MOST_ROUNDS // 4)
    (case,) = prepare([write_study(tmp_path, APPROACH)])[0].contents.groups["passes"].cases.values
    needs = case.family.inputs
    path, reach = (trajectory.run(one.family.task.spec) for one in (needs.trajectory, needs.reach))
    data = Data(simulation.run(needs.simulation.family.task.spec, path, {}), path, {})
    every, random = Trials(case.family.task.spec, data, reach).shortcut(), np.random.default_rng(1)
    ratios = {False: [], True: []}
    for _ in range(6):
        some = every.among(np.sort(random.choice(len(every), 15, replace=False)))
        sizes = [list(combinations(range(15), size)) for size in range(1, 13)]
        plain = {
            k: v for own in sizes for k, v in zip(own, some.sigmas(np.array(own)), strict=True)
        }
        lost = {k: max(map(plain.get, [k, *combinations(k, len(k) - 1)])) for k in plain if k[1:]}
        for robust, scores in ((False, plain), (True, lost)):
            found = zip(search.searched(some, 12, robust)[1:], sizes[1:], strict=True)
            ratios[robust] += [scores[one] / min(map(scores.get, own)) for one, own in found]
    for own in ratios.values():
        assert np.mean(np.array(own) < 1.05) >= 0.95
