"""The sequential filter and its consider analysis, against the textbook's dense matrices.

The toy world is a free particle pushed by piecewise-constant forces, whose partials are known in
closed form. In the dense problem, every interval of every process is a column of its own.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from odpipe.errors import Unsolvable
from odpipe.estimation.consider import Target
from odpipe.estimation.fit import fit
from odpipe.estimation.least_squares import Problem
from odpipe.estimation.unknowns import Process, Unknown

TIMES = np.array(
    [-9.0, -1.3, 0.0, 2.6, 7.93, 15.43]
)  # mapped to: before, within and after the data
PUSHES = {"push": np.array([1.0, 0.5, -0.2]), "shove": np.array([0.0, 1.0, 1.0])}
STATE = [Unknown("state", f"state:{k}", axis=axis) for k, axis in enumerate(np.eye(6))]


def transition(times):
    return np.eye(6) + np.eye(6, k=3) * times[:, None, None]


def response(direction, times, start=-np.inf, stop=np.inf):
    """The change of state from a unit force that acts from start to stop, given the epoch state."""
    begin, end = np.clip(0.0, start, stop), np.clip(times, start, stop)
    position = (end - begin) * (times - (begin + end) / 2)
    return np.hstack([np.outer(position, direction), np.outer(end - begin, direction)])


def process(name, length, correlation_time, sigma):
    def equivalents(times):
        return np.linalg.solve(transition(times), response(PUSHES[name], times)[..., None])[..., 0]

    history = Process(
        np.array([-2.5]), length, correlation_time, equivalents if name in PUSHES else None
    )
    return Unknown(name, name, sigma=sigma, process=history)


class Quantities:
    """Linear functions of the state and of the other parameters, at some times."""

    def __init__(self, times, of_current_state, others):
        self.times, self.of_current_state, self.others = times, of_current_state, others
        self.of_state = of_current_state @ transition(times)
        self.columns = others | {name: self._pushed(name) for name in PUSHES}

    def _pushed(self, name, *interval):
        moved = response(PUSHES[name], self.times, *interval)
        return np.einsum("tqi,ti->tq", self.of_current_state, moved)

    def dense(self, unknown):
        """Columns [time x quantity, value]."""
        if not unknown.process:
            own = (
                self.columns[unknown.column]
                if unknown.axis is None
                else self.of_state @ unknown.axis
            )
            return own.reshape(-1, 1)
        columns = []
        for start in starts_of(unknown):
            stop = start + unknown.process.length
            inside = ((self.times >= start) & (self.times < stop))[:, None]
            pushes = unknown.column in PUSHES
            own = (
                self._pushed(unknown.column, start, stop)
                if pushes
                else self.others[unknown.column] * inside
            )
            columns.append(own.ravel())
        return np.column_stack(columns)


def starts_of(unknown):
    return unknown.process.starts[0] + unknown.process.length * np.arange(-12, 25)


def correlation(unknown):
    if not unknown.process:
        return np.eye(1)
    lags = np.abs(np.subtract.outer(starts_of(unknown), starts_of(unknown)))
    return np.exp(-lags / (unknown.process.correlation_time or 1e-9))


def world(seed):
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(-2.5, 9, 80))
    times = times[(times < 3.4) | (times > 5.8)]  # with a gap, so that some batches are empty

    def quantities(times, count):
        others = {
            name: random.normal(size=(len(times), count)) for name in ("bias", "delay", "air")
        }
        return Quantities(times, random.normal(size=(len(times), count, 6)), others)

    noise = random.uniform(0.5, 2, len(times))
    weights = random.uniform(0.5, 2, len(times)) * (random.random(len(times)) > 0.1)
    return (
        quantities(times, 1),
        quantities(TIMES, 2),
        weights,
        noise,
        random.normal(size=len(times)),
    )


def problem_for(data, estimated, considered):
    columns = {name: column[:, 0] for name, column in data.columns.items()}
    return Problem(estimated, considered, data.times, data.times, data.of_state[:, 0], columns)


def by_time(covariance):
    return np.array([covariance[k : k + 2, k : k + 2] for k in range(0, len(covariance), 2)])


CASES = {
    "constants": ([*STATE, Unknown("bias", "bias", sigma=2.0)], [Unknown("push", "push")]),
    "white force": ([*STATE, process("push", 1.0, 0.0, 0.3)], [Unknown("bias", "bias")]),
    "correlated delay": ([*STATE, process("delay", 0.9, 3.0, 0.7)], [Unknown("push", "push")]),
    "considered processes": (STATE, [process("push", 1.1, 2.0, 1), process("air", 0.8, 0.0, 1)]),
    "part of the state": ([*STATE[:3], process("push", 1.0, 0.0, 0.3)], STATE[3:5]),
    "everything": (
        [
            *(replace(part, sigma=0.5) for part in STATE),
            Unknown("bias", "bias"),
            process("push", 1.0, 2.5, 0.3),
            process("delay", 1.7, 0.0, 0.7),
        ],
        [process("shove", 0.8, 4.0, 1), process("air", 2.3, 1.0, 1), Unknown("also", "delay")],
    ),
    "two forces": ([*STATE, process("push", 1.0, 0, 0.3), process("shove", 2.2, 5, 0.2)], []),
}


@pytest.mark.parametrize(("estimated", "considered"), CASES.values(), ids=CASES)
@pytest.mark.parametrize("seed", range(3))
def test_the_sequential_filter_equals_the_plain_batch_solution(estimated, considered, seed):
    data, mapped, weights, noise, residuals = world(seed)
    h, m = (np.hstack([rows.dense(u) for u in estimated]) for rows in (data, mapped))
    prior = block_diag(*(np.linalg.inv(correlation(u)) / u.sigma**2 for u in estimated))
    covariance = np.linalg.inv(h.T * weights**2 @ h + prior)
    gain = covariance @ h.T * weights**2

    problem = problem_for(data, estimated, considered)
    solution = problem.solve(weights, noise, residuals)
    errors = Target(problem.layout, TIMES, mapped.of_state, mapped.columns).errors(solution)

    def close(expected):
        return pytest.approx(expected, rel=1e-6, abs=1e-7 * np.abs(expected).max() + 1e-12)

    assert problem.predict(solution.estimate) == close(h @ gain @ residuals)
    assert errors.formal == close(by_time(m @ covariance @ m.T))
    assert errors.noise == close(by_time(m @ gain * noise**2 @ gain.T @ m.T))
    assert errors.a_priori == close(by_time(m @ covariance @ prior @ covariance @ m.T))
    for k, unknown in enumerate(considered):
        shift = m @ gain @ data.dense(unknown) - mapped.dense(unknown)
        assert errors.considered[k] == close(by_time(shift @ correlation(unknown) @ shift.T))
        if not unknown.process:
            assert errors.shift[k].ravel() == close(shift[:, 0])
    varies = np.concatenate([np.full(len(correlation(u)), bool(u.process)) for u in estimated])
    assert errors.varying.ravel() == close(m @ (varies * (gain @ residuals)))


@pytest.mark.parametrize("name", ["push", "delay"])
def test_a_drawn_history_acts_as_its_dense_columns_do(name):
    unknown, mapped = process(name, 1.0, 2.0, 1.0), world(0)[1]
    values = unknown.process.draw(np.arange(-12, 25), [5])
    effect = unknown.process.effect(
        lambda intervals: unknown.process.draw(intervals, [5]),
        TIMES,
        mapped.columns[name],
        mapped.of_state,
    )
    assert effect.ravel() == pytest.approx(mapped.dense(unknown) @ values)


def test_drawn_histories_have_unit_variance_and_exponential_correlation():
    values = process("delay", 1.0, 2.0, 1.0).process.draw(np.arange(-10_000, 10_000), [1])
    assert np.var(values) == pytest.approx(1, abs=0.05)
    assert np.mean(values[3:] * values[:-3]) == pytest.approx(np.exp(-1.5), abs=0.04)


@given(st.lists(st.integers(-12, 12), min_size=6, max_size=6))
def test_the_scale_of_the_unknowns_does_not_change_the_answer(exponents):
    data, mapped, weights, noise, _ = world(0)
    scaled = [
        replace(u, axis=u.axis * 10.0**power) for u, power in zip(STATE, exponents, strict=True)
    ]
    formal = []
    for estimated in (STATE, scaled):
        problem = problem_for(data, estimated, [])
        target = Target(problem.layout, TIMES, mapped.of_state, mapped.columns)
        formal.append(target.errors(problem.solve(weights, noise)).formal)
    assert formal[1] == pytest.approx(formal[0], rel=1e-10)


def test_an_unobservable_problem_names_the_directions_that_the_data_cannot_see():
    data, _, weights, noise, _ = world(0)
    twins = [Unknown("first", "bias"), Unknown("second", "bias"), Unknown("absent", "nothing")]
    with pytest.raises(Unsolvable, match="unobservable") as failure:
        problem_for(data, [*STATE, *twins], []).solve(weights, noise)
    assert all(name in str(failure.value) for name in ("first", "second", "absent"))
    assert "state" not in str(failure.value)


def curve(observed, model, slope, sigma=np.inf):
    """A fit of one constant to data."""
    times = np.arange(len(observed), dtype=float)

    def linearise(offsets):
        columns = {"k": slope(offsets[0], times)}
        unknown = Unknown("k", "k", sigma=sigma)
        problem = Problem([unknown], [], times, times, np.zeros((len(times), 6)), columns)
        return problem, observed - model(offsets[0], times)

    return linearise, 1, np.ones(len(times)), np.ones(len(times))


def test_a_fit_keeps_its_a_priori_at_the_nominal_value():
    # Four unit-weight samples of 10 against an a priori of 0 +- 0.5 meet halfway. Were the a priori
    # moved with each iteration, the estimate would creep up to 10.
    arguments = curve(np.full(4, 10.0), lambda k, t: k + 0 * t, lambda k, t: 1 + 0 * t, sigma=0.5)
    assert fit(*arguments).solution.estimate[0, 0] == pytest.approx(5.0)


def test_editing_leaves_out_the_outliers_and_nothing_else():
    times = np.arange(200.0)
    observed = np.exp(0.02 * times) + np.random.default_rng(3).uniform(-1, 1, 200)
    observed[[20, 150]] += [40, -25]
    model = lambda k, t: np.exp((0.018 + k) * t)  # noqa: E731
    fitted = fit(*curve(observed, model, lambda k, t: t * model(k, t)), editing=3.0)
    assert np.flatnonzero(~fitted.used).tolist() == [20, 150]
    assert fitted.solution.estimate[0, 0] == pytest.approx(0.002, abs=3e-5)


def test_a_fit_that_diverges_gives_no_number():
    # Newton's method on a cube root doubles its distance from the answer at each step.
    slope = lambda k, t: 100 / (3 * np.cbrt(k + 1) ** 2) + 0 * t  # noqa: E731
    with pytest.raises(Unsolvable, match="diverged"):
        fit(*curve(np.zeros(5), lambda k, t: 100 * np.cbrt(k + 1) + 0 * t, slope))


def test_a_wild_sample_at_the_end_of_a_line_does_not_drag_the_fit_to_itself():
    """Least squares would leave it a smaller residual than some of the sound ones."""
    times = np.append(np.arange(20.0), 60.0)
    observed = 2 * times + np.append(np.zeros(20), 1e6)
    fitted = fit(*curve(observed, lambda k, t: k * times, lambda k, t: times), editing=3.0)
    assert np.flatnonzero(~fitted.used).tolist() == [20]
    assert fitted.solution.estimate[0, 0] == pytest.approx(2.0)


def test_a_poor_model_loses_no_sample_that_the_plain_rule_keeps():
    """A fifth of the samples stand 5 sigmas off the rest, which is 2 RMS from the mean of all."""
    observed = 3 * np.tile([1.0, -1.0], 50) + 15 * (np.arange(100) < 20)
    assert fit(
        *curve(observed, lambda k, t: k + 0 * t, lambda k, t: 1 + 0 * t), editing=3.0
    ).used.all()
