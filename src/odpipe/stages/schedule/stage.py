"""The schedule stage. The shortcut chooses, and the ordinary stages say what each choice gives."""

from collections.abc import Sequence

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.cautions import warn
from odpipe.estimation.design import search
from odpipe.estimation.design.candidates import Candidates
from odpipe.estimation.design.search import Choice
from odpipe.specs.schedule import DesignSpec
from odpipe.stages.schedule.record import Judged, ScheduleRecord
from odpipe.stages.schedule.trials import Trials
from odpipe.stages.solution.data import Data
from odpipe.stages.trajectory.record import TrajectoryRecord

_MOST_TIMES = 24  # that a search looks at
_AGREEMENT = 2e-3  # of the shortcut with the ordinary solution
_HOPELESS = 1e3  # times the sigma of all the passes; how far a schedule is past this matters little


def run(spec: DesignSpec, data: Data, reach: TrajectoryRecord) -> ScheduleRecord:
    """`reach` is the trajectory that covers the mapping's times."""
    trials = Trials(spec, data, reach)
    candidates, contacts = trials.shortcut(), trials.contacts
    judge, most = _Judge(trials, candidates), min(spec.most, len(contacts))
    worth = judge.losses(tuple(range(len(contacts)))) - trials.with_all

    times, count = np.array([one.start for one in contacts]), len(candidates.target)
    trackers = [one.tracked_by for one in contacts]
    even = [judge.median(search.evenly_spread(times, trackers, k + 1)) for k in range(most)]
    some = candidates.at(np.unique(np.linspace(0, count - 1, _MOST_TIMES).round().astype(int)))
    if exhaustive := search.can_enumerate(candidates, most):
        chosen = search.enumerated(candidates, most, spec.robust)
    else:
        chosen = search.searched(some, most, spec.robust, even)

    evenly = list(map(judge.judged, even))
    best = [
        min(own, other, key=lambda one: one.rank(spec.robust))
        for own, other in zip(map(judge.judged, chosen), evenly, strict=True)
    ]
    # Where no schedule outlives a loss, the robust search has had nothing to go by.
    if spec.robust and (frail := sum(np.isnan(one.one_lost) for one in best[1:])):
        find = search.enumerated if exhaustive else search.searched
        for k, plain in enumerate(map(judge.judged, find(some, frail + 1, False))):
            best[k] = min(best[k], plain, key=lambda one: one.rank(spec.robust))
    if judge.error > _AGREEMENT:
        warn(
            "rough_design",
            f"the search's shortcut is off by up to {judge.error:.1%}, so better schedules may "
            'exist, though the sigmas given are right; look for a force with "per: pass", or an '
            "a priori that is far too wide",
        )
    floors = [trials.floor(one.choice) for one in best]
    timeline = reach.reference.timeline
    found = trials.described, trials.with_all, worth, best, evenly, floors
    return ScheduleRecord(
        spec, timeline, contacts, *found, exhaustive and judge.error <= _AGREEMENT
    )


class _Judge:
    """It holds the shortcut to the ordinary solution, and does without it where the two differ."""

    def __init__(self, trials: Trials, candidates: Candidates) -> None:
        self._trials, self._candidates = trials, candidates
        self.error = 0.0  # the largest that has been seen, as a fraction

    def losses(self, choice: Choice) -> FloatArray:
        """The sigma without each of its passes. The worst is the ordinary one, or infinite."""
        own = self._candidates.among(np.array(choice))
        losses = own.without_each()
        agrees = self._agrees(choice, own.with_all())
        for k in np.argsort(-losses).tolist():
            rest = choice[:k] + choice[k + 1 :]
            agrees &= self._agrees(rest, losses[k])
            losses[k] = np.nan_to_num(self._trials.sigma(rest), nan=np.inf)
            if agrees and np.isfinite(losses[k]):
                break
        return losses

    def judged(self, choice: Choice) -> Judged:
        sigma = self._trials.sigma(choice)
        worst = np.inf if np.isnan(sigma) else self.losses(choice).max()
        return Judged(choice, sigma, worst if np.isfinite(worst) else np.nan)

    def median(self, choices: Sequence[Choice]) -> Choice:
        order = np.argsort([self._candidates.among(np.array(one)).with_all() for one in choices])
        return choices[order[(len(choices) - 1) // 2]]

    def _agrees(self, choice: Choice, shortcut: float) -> bool:
        sigma = self._trials.sigma(choice)
        error = abs(shortcut / sigma - 1) if sigma > 0 else 0.0
        if min(sigma, shortcut) < _HOPELESS * self._trials.with_all:
            self.error = max(self.error, error)
        return error <= _AGREEMENT
