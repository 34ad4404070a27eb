"""What a file of tracking holds, in a few lines: its types, stations, counts and spans."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from odpipe.formats import ccsds
from odpipe.formats.tracking.observations import Calibrations, RampSeries, Track
from odpipe.formats.tracking.odf import is_odf
from odpipe.study import limits
from odpipe.study.inputs import InputFile, read_limited
from odpipe.study.load import Study
from odpipe.study.resolve.observed.files import holds_orbit, tracks_in


@dataclass(frozen=True)
class Holding:
    """The records of one kind along one path."""

    type: str
    path: str  # the participants in order of travel
    bands: str
    count_time: float  # s
    records: int
    first: str  # in UTC
    last: str


def in_study(study: Study) -> dict[str, list[Holding]]:
    """For each file of its sets, whatever they select from it."""
    sets = (one for case in study.section("tracking").values for one in (case.value or {}).values())
    found = {}
    for section in sets:
        for file in section.file or ():
            if file.name not in found and not holds_orbit(file, section, study.systems.values[0]):
                held, _ = tracks_in(file, section.round_trip, section.calibrations.built())
                found[file.name] = _holdings(held)
    return found


def in_file(path: Path) -> list[Holding] | None:
    """Of an ODF or a TDM by itself. It is None for any other file, such as a study."""
    if path.suffix.lower() in (".yaml", ".yml", ".nc") or not path.is_file():
        return None
    file = InputFile(str(path), read_limited(path, limits.INPUT_FILE_BYTES))
    if not is_odf(file.data, file.name):
        head = file.data[:100_000].decode("ascii", "ignore").replace("\0", "")
        if ccsds.kind_of(head) != "TDM":
            return None
    return _holdings(tracks_in(file, False, Calibrations())[0])


def lines(name: str, holdings: Sequence[Holding]) -> Iterator[str]:
    rows = [("type", "path", "bands", "count", "records", "first (UTC)", "last")]
    for one in holdings:
        count = f"{one.count_time:g} s" if one.count_time else ""
        rows.append((one.type, one.path, one.bands, count, f"{one.records:,}", one.first, one.last))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield f"{name} holds:"
    for row in rows:
        cells = map(format, row, (f"{side}{w}" for side, w in zip("<<<>><<", widths, strict=True)))
        yield f"  {'  '.join(cells)}".rstrip()


def _holdings(held: Sequence[Track | RampSeries]) -> list[Holding]:
    alike = defaultdict(list)
    for one in held:
        if isinstance(one, RampSeries):
            ends = np.append(one.starts, one.stops[np.isfinite(one.stops)])
            key, size = ("ramps", one.transmitter, "", 0.0), len(one.starts)
        else:
            ends, size = one.elapsed, len(one.elapsed)
            path = " > ".join(name or "spacecraft" for name in one.path or one.participants)
            bands = "/".join(filter(None, one.bands)).title()
            key = _type_of(one), _printable(path), _printable(bands), one.count_time or 0.0
        alike[key].append((size, one.epoch + float(ends.min()), one.epoch + float(ends.max())))
    holdings = []
    for key, parts in alike.items():
        sizes, firsts, lasts = zip(*parts, strict=True)
        holdings.append(Holding(*key, sum(sizes), min(firsts).iso(), max(lasts).iso()))
    return sorted(holdings, key=lambda one: (one.type == "ramps", one.type, one.first))


def _type_of(track: Track) -> str:
    """As the keys `type` and `link` would select it."""
    link = track.link if "link" in track.kind.keys else ""
    return f"{track.kind.name} {link}".strip()


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
