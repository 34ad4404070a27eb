"""Range."""

from dataclasses import dataclass

from odpipe.arrays import FloatArray
from odpipe.astro.constants import SPEED_OF_LIGHT
from odpipe.measurements.bands import BANDS, UP, band_of, range_units_per_cycle
from odpipe.measurements.links import RADIO_KEYS, Link, Observable, Observation, Scene


@dataclass(frozen=True)
class Range(Observable):
    """Half the round trip as the station's clock measures it, tagged at reception."""

    name = words = "range"
    unit = "km"
    keys = ("link", "transmitter", "relays", *RADIO_KEYS)
    may_be_one_way = False
    tdm_keywords = ("RANGE",)

    @classmethod
    def other_units(cls, link: Link | None) -> dict[str, float]:
        """Seconds of the round trip, and the DSN's range units if its uplink has them."""
        units, uplink = {"s": SPEED_OF_LIGHT / 2}, link.frequencies[0] if link else BANDS["x"][UP]
        if band := band_of(uplink, UP):
            units["RU"] = units["s"] / (range_units_per_cycle(band) * uplink)
        return units

    def observe(self, scene: Scene, link: Link, times: FloatArray) -> Observation:
        signal, share = scene.trace(link, times), link.share
        return Observation(
            share * (signal.distance + signal.delay), [(signal, lambda x: share * x)]
        )
