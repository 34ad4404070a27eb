"""Delays in the media that were measured at a station, to be taken out of observed values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch
from odpipe.measurements import media
from odpipe.measurements.light_time import Contact, Signal
from odpipe.measurements.links import Link, Scene

_CHUNK = 20_000  # samples at a time
_MAPPINGS = {"dry": media.CHAO_DRY, "wet": media.CHAO_WET}


@dataclass(frozen=True, eq=False)
class MediaRecords:
    """Linear between their times, and constant beyond them."""

    medium: str  # "dry" or "wet" in km at the zenith, or "electrons" per m^2 along the path
    station: str
    epoch: Epoch
    elapsed: FloatArray  # TDB seconds, in order
    values: FloatArray

    def lengthening(self, link: Link, contact: Contact) -> FloatArray:
        timeline = contact.timeline
        times = timeline.from_tdb((self.epoch - timeline.epoch) + self.elapsed)
        amount = np.interp(contact.event.times, times, self.values)
        if self.medium in _MAPPINGS:
            return amount * media.chao_mapping(contact.elevation, *_MAPPINGS[self.medium])
        sign = -1 if link.observable.carrier_phase else 1
        return sign * media.plasma_delay_km(amount, link.frequencies[contact.leg])


def media_effect(
    scene: Scene, link: Link, times: FloatArray, records: Sequence[MediaRecords]
) -> FloatArray:
    """What the media have added to each of a link's values."""
    effect = np.zeros(len(times))
    for start in range(0, len(times) if records else 0, _CHUNK):
        rows = slice(start, start + _CHUNK)
        for signal, combine in link.observable.observe(scene, link, times[rows]).parts:
            if isinstance(signal, Signal):
                effect[rows] += combine(_along(signal, link, records))
    return effect


def _along(signal: Signal, link: Link, records: Sequence[MediaRecords]) -> FloatArray:
    total = np.zeros(len(signal.events[-1].times))
    for contact in signal.contacts:
        for one in records:
            if one.station == contact.station.name:
                total += signal.gains[contact.leg] * one.lengthening(link, contact)
    return total
