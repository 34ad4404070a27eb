"""The nominal delays in the media, which are taken out of observed values.

They come from a file's own records, from the DSN's cards, or from a standard atmosphere.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.stations import to_geodetic
from odpipe.astro.time import Epoch
from odpipe.measurements import media
from odpipe.measurements.cards import (
    IONOSPHERE_FREQUENCY_HZ,
    CardMedium,
    DataType,
    MediaCard,
    sum_cards,
)
from odpipe.measurements.light_time import Contact, Signal
from odpipe.measurements.links import Link, Scene

_CHUNK = 20_000  # samples at a time
_MAPPINGS = {"dry": media.CHAO_DRY, "wet": media.CHAO_WET}


@dataclass(frozen=True, eq=False)
class NominalMedia(ABC):
    station: str

    @property
    def is_air(self) -> bool:
        """And not plasma."""
        return True

    @abstractmethod
    def lengthening(self, link: Link, contact: Contact) -> FloatArray:
        """Of a leg that ends at the station."""


@dataclass(frozen=True, eq=False)
class StandardAtmosphere(NominalMedia):
    def lengthening(self, link: Link, contact: Contact) -> FloatArray:
        latitude, _, height = to_geodetic(contact.station.position)
        zenith = media.standard_zenith_delays_km(float(latitude), float(height))
        return sum(map(partial(_slant, contact), _MAPPINGS, zenith), np.zeros(1))


@dataclass(frozen=True, eq=False)
class CardMedia(NominalMedia):
    medium: CardMedium
    cards: tuple[MediaCard, ...]  # those for this station and spacecraft

    @property
    def is_air(self) -> bool:
        return self.medium != "ionosphere"

    def lengthening(self, link: Link, contact: Contact) -> FloatArray:
        when = contact.timeline, contact.event.times
        total = sum_cards(self.cards, self.station, self.medium, *when, data_type_of(link))
        if self.medium != "ionosphere":
            return _slant(contact, self.medium.removeprefix("troposphere_"), total.delay)
        dispersion = (IONOSPHERE_FREQUENCY_HZ / link.frequencies[contact.leg]) ** 2
        return _plasma_sign(link) * dispersion * total.delay


@dataclass(frozen=True, eq=False)
class MediaRecords(NominalMedia):
    """Linear between their times, and constant beyond them."""

    medium: str  # "dry" or "wet" in km at the zenith, or "electrons" per m^2 along the path
    epoch: Epoch
    elapsed: FloatArray  # TDB seconds, in order
    values: FloatArray

    @property
    def is_air(self) -> bool:
        return self.medium in _MAPPINGS

    def lengthening(self, link: Link, contact: Contact) -> FloatArray:
        timeline = contact.timeline
        times = timeline.from_tdb((self.epoch - timeline.epoch) + self.elapsed)
        amount = np.interp(contact.event.times, times, self.values)
        if self.medium in _MAPPINGS:
            return _slant(contact, self.medium, amount)
        return _plasma_sign(link) * media.plasma_delay_km(amount, link.frequencies[contact.leg])


def data_type_of(link: Link) -> DataType:
    return "doppler" if link.observable.carrier_phase else "range"


def media_effect(
    scene: Scene, link: Link, times: FloatArray, records: Sequence[NominalMedia]
) -> FloatArray:
    """What the media have added to each of a link's values."""
    effect = np.zeros(len(times))
    for start in range(0, len(times) if records else 0, _CHUNK):
        rows = slice(start, start + _CHUNK)
        for signal, combine in link.observable.observe(scene, link, times[rows]).parts:
            if isinstance(signal, Signal):
                effect[rows] += combine(_along(signal, link, records))
    return effect


def _along(signal: Signal, link: Link, records: Sequence[NominalMedia]) -> FloatArray:
    total = np.zeros(len(signal.events[-1].times))
    for contact in signal.contacts:
        for one in records:
            if one.station == contact.station.name:
                total += signal.gains[contact.leg] * one.lengthening(link, contact)
    return total


def _slant(contact: Contact, part: str, zenith: FloatArray | float) -> FloatArray:
    return zenith * media.chao_mapping(contact.elevation, *_MAPPINGS[part])


def _plasma_sign(link: Link) -> int:
    return -1 if link.observable.carrier_phase else 1
