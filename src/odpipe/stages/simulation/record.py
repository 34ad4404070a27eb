"""What the simulation stage gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from odpipe.arrays import FloatArray
from odpipe.astro.stations import Station
from odpipe.astro.time import Timeline
from odpipe.dynamics.manoeuvres import Impulses
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.measurements.links import Link
from odpipe.measurements.model import Samples
from odpipe.measurements.partials import Partials, Straddling
from odpipe.specs import codec
from odpipe.stages.records import MIXED, epoch_of, require_solved, status, text, variable
from odpipe.stages.simulation.rows import Rows
from odpipe.stages.simulation.truth import Truth

_UNITS = "in the unit of its observable"


@dataclass(frozen=True, eq=False)
class Setup:
    """All of a simulation that is not along its samples."""

    timeline: Timeline
    stations: Mapping[str, Station]
    uncertain: tuple[ColumnGroup, ...]
    truth: Truth | None  # there is none if any data were observed
    stops: Mapping[str, float]  # of each set


@dataclass(frozen=True, eq=False)
class _Simulated:
    """The part that is no array along the samples."""

    setup: Setup
    start: float
    links: Sequence[Link]
    impulses: Impulses
    straddling: Straddling


@dataclass(frozen=True, eq=False)
class SimulationRecord:
    setup: Setup
    rows: Rows
    values: FloatArray  # simulated or observed
    computed: FloatArray  # on the nominal orbit
    assumptions: tuple[str, ...] = ()
    modulus: FloatArray | None = None  # of each observed value, if any has one

    @property
    def elevation(self) -> FloatArray:
        """As users see it. A link between spacecraft, or a camera, has no horizon to be above."""
        samples, stations = self.rows.samples, self.setup.stations.keys()
        grounded = [not stations.isdisjoint(link.route.names) for link in samples.links]
        return np.where(np.array(grounded, dtype=bool)[samples.link], self.rows.elevation, np.nan)

    def labels(self) -> dict[str, xr.Variable]:
        """What each sample is, in words."""
        samples = self.rows.samples

        def by_link(pick: Callable[[Link], str], description: str) -> xr.Variable:
            words = np.array(list(map(pick, samples.links)), dtype=str)
            return text("sample", words[samples.link], description)

        return {
            "set": by_link(lambda link: link.set, "tracking set"),
            "type": by_link(lambda link: link.observable.name, "observable"),
            "unit": by_link(lambda link: link.observable.unit, "unit of the value"),
            "tracked_by": by_link(lambda link: link.route.label, "who tracks"),
            "component": text("sample", samples.components, "component of the sample"),
        }

    def to_dataset(self) -> xr.Dataset:
        rows, timeline = self.rows, self.setup.timeline
        samples, partials, links = rows.samples, rows.partials, rows.samples.links
        since = f"{timeline.scale} seconds from the epoch"
        stacked = np.reshape(
            list(partials.stored.values()), (len(partials.stored), len(self.values))
        )
        rest = _Simulated(self.setup, rows.start, links, partials.impulses, partials.straddling)
        ambiguous = {}
        if self.modulus is not None:
            ambiguous["modulus"] = variable("sample", self.modulus, MIXED, f"modulus, {_UNITS}")
        return xr.Dataset(
            {
                **ambiguous,
                "time": variable("sample", samples.times, "s", f"reception, {since}"),
                "spacecraft_time": variable(
                    "sample", rows.spacecraft_times, "s", f"at the spacecraft, {since}"
                ),
                "link_index": variable("sample", samples.link, "1", "which link took the sample"),
                "pass": variable("sample", rows.passes, "1", "number of the pass"),
                "elevation": variable("sample", rows.elevation, "rad", "elevation"),
                "sun_angle": variable("sample", rows.sun_angle, "rad", "angle from the Sun"),
                "value": variable("sample", self.values, MIXED, f"simulated or observed, {_UNITS}"),
                "computed": variable("sample", self.computed, MIXED, f"nominal value, {_UNITS}"),
                "noise": variable("sample", rows.noise, MIXED, f"1-sigma noise, {_UNITS}"),
                "partials": variable("column sample", stacked, MIXED, "partials of the value"),
                "passed": variable("sample", partials.passed, "1", "columns of impulses before it"),
                "set": text("link", [link.set for link in links], "tracking set"),
                "type": text("link", [link.observable.name for link in links], "observable"),
                "tracked_by": text("link", [link.route.label for link in links], "who tracks"),
                "status": status("", ""),
            },
            coords={
                "column": text("column", list(partials.stored), "what the partials are taken for")
            },
            attrs={
                "epoch": epoch_of(timeline),
                "assumptions": "\n".join(self.assumptions),
                "settings": codec.dumps(rest),
            },
        )

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Self:
        require_solved(dataset)
        rest = codec.loads(dataset.attrs["settings"], _Simulated)
        arrays = {name: array.values for name, array in dataset.variables.items()}
        stored = dict(zip(arrays["column"].tolist(), arrays["partials"], strict=True))
        rows = Rows(
            rest.start,
            Samples(rest.links, arrays["link_index"], arrays["time"]),
            arrays["spacecraft_time"],
            arrays["pass"],
            arrays["elevation"],
            arrays["sun_angle"],
            arrays["noise"],
            Partials(stored, rest.impulses, arrays["passed"], rest.straddling),
        )
        assumptions = cls.assumptions_in(dataset.attrs)
        values, computed = arrays["value"], arrays["computed"]
        return cls(rest.setup, rows, values, computed, assumptions, arrays.get("modulus"))

    @staticmethod
    def assumptions_in(attributes: Mapping[str, Any]) -> tuple[str, ...]:
        """From a stored one's attributes, which are much quicker to read than the whole."""
        return tuple(attributes.get("assumptions", "").splitlines())
