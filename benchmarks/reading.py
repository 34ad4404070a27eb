"""Planning a study takes a time that is linear in the size of the files that it reads."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row
from odpipe.formats.ccsds_writer import Segment, message
from odpipe.pipeline.planning.planner import prepare

_GROWTH = 8
_MARS = "trajectory: {ephemeris: mars}\n"
_OBSERVED = _MARS + "tracking: {r: {file: data.txt, noise: 1 m}}"
_SIMULATED = _MARS + "tracking: {r: {type: range, noise: 1 m, interval: 1 h, "
_FOLLOWED = "trajectory: {ephemeris: data.txt}"
_AXES = {"CENTER_NAME": "EARTH", "REF_FRAME": "ICRF", "TIME_SYSTEM": "UTC"}
_PATH = {"TIME_SYSTEM": "UTC", "PARTICIPANT_1": "DSS-14", "PARTICIPANT_2": "X", "PATH": "1,2,1"}


def _dates(count: int) -> list[str]:
    return (np.datetime64("2020-03-01T00:00:00") + 60 * np.arange(count)).astype(str).tolist()


def _oem(count: int, as_xml: bool) -> str:
    turn = np.exp(6e-2j * np.arange(count))[:, None] * [7000, -7000j, 0, 7j, 7, 0]
    return message("OEM", [Segment(_AXES, [], _dates(count), turn.real)], as_xml)


def _tdm(count: int, as_xml: bool, length: int) -> str:
    dates, values = _dates(count), np.full(length, 2.5e8)
    starts = range(0, count, length)
    segments = (Segment(_PATH, [], dates[k : k + length], values, ("RANGE",)) for k in starts)
    return message("TDM", segments, as_xml)


def _odf(count: int) -> bytes:
    """Counts of 1 s of two-way X band at DSS-14, under one ramp."""
    start, headers = 2_214_172_800, np.zeros((3, 9), dtype=np.int64)
    headers[:, 0] = 109, 2030, 2**32 - 1
    reference = 7_160_000_000_000
    kind = 2 << 29 | 14 << 22 | 14 << 15 | 12 << 7 | 2 << 5 | 2 << 3 | 2 << 1
    data = np.tile(
        [0, 0, 0, 0, kind, 1 << 14 | reference >> 32, reference, 0, 100 << 22], (count, 1)
    )
    data[:, 0] = start + np.arange(count)
    ramp = [start - 9999, 0, 0, 0, 7 << 10 | 14, 160_000_000, 0, start + count, 0]
    return np.vstack([headers[0], data, headers[1], ramp, headers[2]]).astype(">u4").tobytes()


def _rows(header: str, row: str, count: int) -> str:
    dates = _dates(count + 1)
    return header + "".join(row.format(k, dates[k], dates[k + 1]) for k in range(count))


_FILES: dict[str, tuple[str, int, Callable[[int], str | bytes]]] = {
    "ODF, of 1,000,000 records": (_OBSERVED.replace("1 m", "1 mm/s"), 125_000, _odf),
    "OEM": (_FOLLOWED, 10_000, lambda n: _oem(n, False)),
    "OEM in XML": (_FOLLOWED, 3000, lambda n: _oem(n, True)),
    "TDM": (_OBSERVED, 20_000, lambda n: _tdm(n, False, n)),
    "TDM in XML": (_OBSERVED, 10_000, lambda n: _tdm(n, True, n)),
    "TDM of many segments": (_OBSERVED, 2500, lambda n: _tdm(n, False, 10)),
    "tracking table": (
        _OBSERVED,
        10_000,
        lambda n: _rows("time,station,range (km)\n", "{1},14,2.5e8\n", n),
    ),
    "window table": (
        _SIMULATED + "windows: data.txt}}",
        2000,
        lambda n: _rows("station,start,stop\n", "14,{1},{2}\n", n),
    ),
    "station table": (
        "trajectory: {epoch: 2020-03-01, ephemeris: mars}\nstations: {file: data.txt}",
        500,
        lambda n: _rows("name,lat,lon,height\n", "s{0},35.{0},243.2,1000\n", n),
    ),
    "study": (
        "extends: data.txt",
        250,
        lambda n: _rows(
            "trajectory: {epoch: 2020-03-01, ephemeris: mars}\nstations:\n",
            "  s{0}: {{latitude: 35.{0} deg, longitude: 243 deg, height: 1 km}}\n",
            n,
        ),
    ),
}


def _planning(study: str, text: str | bytes) -> float:
    """CPU seconds, at best."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "data.txt").write_bytes(text.encode() if isinstance(text, str) else text)
        (path := Path(folder) / "study.yaml").write_text(study)
        times = []
        for _ in range(2):
            start = time.process_time()
            prepare([path])
            times.append(time.process_time() - start)
    return min(times)


def measure() -> Iterator[Row]:
    for kind, (study, count, make) in _FILES.items():
        texts = make(count), make(_GROWTH * count)
        small, large = (_planning(study, text) for text in texts)
        sizes = [len(text) / 1e6 for text in texts]
        ratio = (large / sizes[1]) / (small / sizes[0])
        yield Row(
            f"reading: {kind}",
            f"a file {_GROWTH} times smaller",
            f"{large:.2f} s for {sizes[1]:.2f} MB, {small:.2f} s for {sizes[0]:.2f} MB",
            f"{ratio:.2f} times as long a byte",
            "under 1.5",
            ratio < 1.5,
        )
