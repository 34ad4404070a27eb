"""What the schedule stage gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.astro.time import Timeline
from odpipe.estimation.design.search import Choice
from odpipe.specs.schedule import BY_COUNT, DesignSpec
from odpipe.stages.records import dates, status, text, variable
from odpipe.stages.schedule.contacts import StationPass, antenna_hours

WINDOW_COLUMNS = ("station", "start", "stop", "with", "without", "tags from", "tags until")


@dataclass(frozen=True)
class Judged:
    """A schedule with its ordinary sigmas, which are NaN where the orbit is unobservable."""

    choice: Choice
    sigma: float
    one_lost: float

    def rank(self, robust: bool) -> list[float]:
        """The least is the best."""
        sigmas = [np.maximum(self.one_lost, self.sigma)] * (robust and len(self.choice) > 1)
        sigmas.append(self.sigma)
        return np.nan_to_num(sigmas, nan=np.inf).tolist()


@dataclass(frozen=True, eq=False)
class ScheduleRecord:
    """One case. Its variables go into the results, apart from `windows`, which become files."""

    spec: DesignSpec
    timeline: Timeline
    contacts: Sequence[StationPass]
    described: Mapping[str, str]  # the attributes of the mapping's sigma
    with_all: float
    worth: FloatArray
    best: Sequence[Judged]  # by count
    even: Sequence[Judged]
    floors: Sequence[float]
    exhaustive: bool

    def to_dataset(self) -> xr.Dataset:
        contacts, unit, what = self.contacts, self.described["units"], self.described["long_name"]
        sigmas = [
            *([one.sigma for one in self.best], [one.one_lost for one in self.best]),
            *([one.sigma for one in self.even], [one.one_lost for one in self.even]),
            self.floors,
        ]
        starts, stops = np.array([(one.start, one.stop) for one in contacts]).T
        variables = {
            "pass_start": dates("pass", self.timeline, starts, "start of the pass"),
            "pass_stop": dates("pass", self.timeline, stops, "end of the pass"),
            "tracked_by": text("pass", [one.tracked_by for one in contacts], "who tracks"),
            "worth": variable("pass", self.worth, unit, f"{what}, added by the loss of the pass"),
            "with_all": variable("", self.with_all, unit, f"{what}, with every pass"),
            "all_hours": variable("", antenna_hours(contacts), "h", "antenna time of every pass"),
            "is_robust": variable(
                "", np.int8(self.spec.robust), "1", "whether a loss is allowed for"
            ),
            "exhaustive": variable("", np.int8(self.exhaustive), "1", "whether all were tried"),
            "windows": text("pass", list(map(self._windows, contacts)), "rows of a table"),
            "status": status("", ""),
        }
        for (name, words), own in zip(BY_COUNT.items(), sigmas, strict=True):
            variables[name] = variable("count", list(own), unit, f"{what}, {words}")
        for prefix, judged in {"": self.best, "even_": self.even}.items():
            words = "the even schedule" if prefix else "the schedule chosen"
            hours = [antenna_hours([contacts[k] for k in one.choice]) for one in judged]
            taken = np.array([np.isin(range(len(contacts)), one.choice) for one in judged], np.int8)
            variables[f"{prefix}hours"] = variable("count", hours, "h", f"antenna time of {words}")
            variables[f"{prefix}chosen"] = variable("count pass", taken, "1", f"1 if in {words}")
        counts = variable("count", 1 + np.arange(len(self.best)), "1", "number of passes")
        kept = sorted(self.spec.case.weights.keys() - self.spec.sets.keys())
        about = {"quantity": self.spec.quantity, "kept": ", ".join(kept)}
        return xr.Dataset(variables, {"count": counts}, about).expand_dims("case")

    def _windows(self, contact: StationPass) -> str:
        """A line for each, with tabs between its `WINDOW_COLUMNS`."""
        station, _, partner = contact.tracked_by.partition("+")
        span = [f"{date.iso('UTC', 6)} UTC" for date in self.spec.span]
        lines = []
        for ends, sets in contact.windows().items():
            times = (f"{date} UTC" for date in self.timeline.iso(np.array(ends), "UTC", 3))
            others = " / ".join(sorted(self.spec.sets.keys() - sets))
            lines.append("\t".join([station, *times, partner, others, *span]))
        return "\n".join(lines)
