"""The delays that a set's `media` takes out of its values: the DSN's cards, or a standard air."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.constants import DAY
from odpipe.astro.dsn import sites_of
from odpipe.astro.time import Epoch, Timeline
from odpipe.cautions import warn
from odpipe.errors import InputError
from odpipe.formats.tracking.media_cards import read_cards
from odpipe.measurements.calibrations import (
    CardMedia,
    NominalMedia,
    StandardAtmosphere,
    data_type_of,
)
from odpipe.measurements.cards import CardMedium, MediaCard, sum_cards
from odpipe.measurements.links import Link
from odpipe.measurements.observables import is_ramped
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.files import once, text_of
from odpipe.study.inputs import InputFile
from odpipe.study.resolve.observed.selection import Selected
from odpipe.study.sections.stations import Network
from odpipe.study.sections.tracking import TrackingSection

_LONGEST_TRIP = 2 * DAY


def media_of(
    section: TrackingSection,
    selected: Selected,
    links: Sequence[Link],
    network: Network,
    path: KeyPath,
) -> tuple[NominalMedia, ...]:
    """Those that the set names, and those of its files' own records."""
    stations = sorted({name for link in links for name in link.route.names if network.get(name)})
    received = [(link, one.data.elapsed) for link, one in zip(links, selected.links, strict=True)]
    timeline = Timeline(selected.start, "TDB")
    try:
        if "none" in section.media and section.media[1:]:
            raise InputError('"none" goes with nothing else; remove it')
        named = _named(section.media, timeline, received, stations, selected.craft)
    except InputError as error:
        raise Refusal((*path, "media"), str(error)) from None
    for part, what in enumerate(("ionosphere", "troposphere")):
        if all(any(one.is_air == part for one in own) for own in (named, selected.media)):
            raise Refusal(
                (*path, "media"), f"the file's own records take the {what} out already; remove one"
            )
    media = (*selected.media, *named)
    said = "none" in section.media or section.calibrations.media == "skip"
    raw = any(is_ramped(link.observable) for link in links)
    if raw and not said and not any(one.is_air for one in media):
        warn(
            "unapplied",
            f"{'.'.join(map(str, path))}: raw data still hold the troposphere, of 2 m and more; "
            'give the set "media: standard" or the DSN\'s cards, or "media: none" if it is out',
        )
    return media


def _named(
    given: Sequence[InputFile | str],
    timeline: Timeline,
    received: Sequence[tuple[Link, FloatArray]],
    stations: Sequence[str],
    craft: str,
) -> list[NominalMedia]:
    """`received` has each link's times, and `craft` is the file's name for the spacecraft."""
    cards = [card for one in given if isinstance(one, InputFile) for card in _cards_in(one)]
    cards = _for_spacecraft(cards, craft)
    seasonal = any(card.medium != "ionosphere" for card in cards)
    if "standard" in given and seasonal:
        raise InputError('cards of the troposphere do not go with "standard"; remove one')
    media: list[NominalMedia] = [StandardAtmosphere(one) for one in stations if "standard" in given]
    times = np.concatenate([own for _, own in received])
    first, last = (timeline.epoch_at(one) for one in (times.min() - _LONGEST_TRIP, times.max()))
    for medium in get_args(CardMedium):
        if not (own := [card for card in cards if card.medium == medium]):
            continue
        for link, times in received:
            _require_cover(own, link, timeline, times, stations)
        for station in stations:
            near = [
                replace(card, where="")
                for card in own
                if card.site in sites_of(station) and card.stop > first and card.start < last + DAY
            ]
            media.append(CardMedia(station, medium, tuple(near)))
    return media


@once
def _cards_in(file: InputFile) -> list[MediaCard]:
    return read_cards(text_of(file), file.name)


def _for_spacecraft(cards: list[MediaCard], craft: str) -> list[MediaCard]:
    """The ionosphere's cards are each for the line of sight to one."""
    named = sorted({card.spacecraft for card in cards if card.spacecraft is not None})
    if not named or (not craft.isdigit() and len(named) == 1):
        return cards
    if not craft.isdigit() or int(craft) not in named:
        where = next(card.where for card in cards if card.spacecraft is not None)
        raise InputError(
            f"{where}: the cards are for spacecraft {', '.join(map(str, named))}, and the data are "
            f"of {craft or 'one that they do not name'}; give its own cards alone"
        )
    return [card for card in cards if card.spacecraft in (None, int(craft))]


def _require_cover(
    cards: Sequence[MediaCard],
    link: Link,
    timeline: Timeline,
    times: FloatArray,
    stations: Sequence[str],
) -> None:
    """The receiver needs every kind of card that was given, and the sender the seasonal ones."""
    medium, receiver = cards[0].medium, link.route.path[-1]
    corrected = [card for card in cards if card.layer == "correction"]
    for station in sorted({link.route.path[0], receiver}.intersection(stations)):
        total = sum_cards(cards, station, medium, timeline, times, data_type_of(link))
        what = medium.replace("troposphere_dry", "dry air").replace("troposphere_wet", "wet air")
        if medium != "ionosphere" and total.no_seasonal.any():
            raise InputError(
                f"{cards[0].where}: no seasonal card of the {what} covers {station} at "
                f"{timeline.epoch_at(times[total.no_seasonal][0])}; a TRO file only corrects the "
                "DSN's seasonal cards, so list those too"
            )
        if corrected and station == receiver and total.no_correction.any():
            bare = times[total.no_correction]
            date = timeline.epoch_at(bare[0])
            nearest = min(corrected, key=lambda card: _distance(card, station, date))
            raise InputError(
                f"{nearest.where}: no card of the {what} covers {len(bare):,} samples at "
                f"{station}, the first at {date}; this nearest one runs from {nearest.start} to "
                f"{nearest.stop}. Add the file for those dates, or leave the samples out"
            )


def _distance(card: MediaCard, station: str, date: Epoch) -> tuple[bool, float]:
    return card.site not in sites_of(station), max(card.start - date, date - card.stop)
