"""An error in a station's time tags."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from odpipe.arrays import FloatArray
from odpipe.astro.bodies import Body
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.measurements.links import Columns, Link, Observation, Scene
from odpipe.measurements.parameters.base import MeasurementParameter

_STEP = 2.0**-4  # s; even a low pass overhead turns by only a milliradian in it


@dataclass(frozen=True, kw_only=True)
class TimeBias(MeasurementParameter):
    """The receiver's tag less the true time. Intervals, such as a round trip, keep their length."""

    def fits(self, link: Link) -> bool:
        return bool(link.observable.fewest_stations)

    def columns(
        self, body: Body | None, scene: Scene, link: Link, times: FloatArray, observed: Observation
    ) -> Columns:
        if (station := link.route.path[-1]) in scene.stations:
            own, nominal = scene.clocks.get(station, 0.0), scene.nominal or scene
            scenes = (
                replace(scene, nominal=nominal, clocks={station: own + step})
                for step in (_STEP, -_STEP)
            )
            more, less = (link.observable.observe(one, link, times).value for one in scenes)
            yield station, (more - less) / (2 * _STEP)


TIME_BIAS = TimeBias(
    name="time_bias",
    unit="s",
    description="How late each station's time tags are, on all that it receives",
    of=("stations",),
)


def with_clocks_set(scene: Scene, offsets: Mapping[str, float]) -> tuple[Scene, dict[str, float]]:
    """With the offsets that remain. A second is too long for a bias to act only to first order."""
    others, column = dict(offsets), ColumnGroup(TIME_BIAS.name).column
    clocks = {name: others.pop(column(name)) for name in scene.stations if column(name) in others}
    return replace(scene, clocks=clocks), others
