"""Range."""

from dataclasses import dataclass

from odpipe.arrays import FloatArray
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.measurements.links import Link, Observable, Observation, Scene


@dataclass(frozen=True)
class Range(Observable):
    """Half the round trip as the station's clock measures it, tagged at reception."""

    name = words = "range"
    unit = "km"
    keys = ("link", "transmitter", "relays")
    may_be_one_way = False
    tdm_keywords = ("RANGE",)

    @classmethod
    def other_units(cls, link: Link | None) -> dict[str, float]:
        return {"s": SPEED_OF_LIGHT / 2}  # of the round trip

    def observe(self, scene: Scene, link: Link, times: FloatArray) -> Observation:
        signal, share = scene.trace(link, times), link.share
        return Observation(
            share * (signal.distance + signal.delay), [(signal, lambda x: share * x)]
        )
