"""SPICE SPK files, of any segment type that the toolkit reads, in its built-in inertial frames.

A segment in another frame, or about another centre, is refused only when a state is asked of it.
"""

import pickle
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import BUILT_IN_BODIES, SolarSystem
from odpipe.astro.ephemeris import FIRST_EPOCH, LAST_EPOCH
from odpipe.astro.frames import for_state
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError
from odpipe.formats.orbits.ephemeris import (
    Ephemeris,
    RowDates,
    Stretch,
    center_named,
    choose_object,
)

_LONGEST_CHAIN = 4  # of centres that DE440 lacks, each given about the next in the same file
_CHUNK = 20_000


def is_spice(data: bytes) -> bool:
    return data.startswith((b"DAF/", b"NAIF/DAF", b"DAFETF"))


def read_spk(
    toolkit: "SpkFile", wanted: str = "", system: SolarSystem = BUILT_IN_BODIES
) -> Ephemeris:
    """The object is the one named, by NAIF's number or name, or else the file's one spacecraft."""
    name, segments, numbers = toolkit.name, toolkit.segments, toolkit.objects
    named = [str(n) for text, n in numbers.items() if text.casefold() == wanted.casefold()]
    targets = list(numbers.values())
    if not wanted:
        centers = {one["center"] for one in segments}
        ends = [target for target in targets if target not in centers]
        targets = [target for target in targets if target < 0] or ends or targets
    target = int(choose_object(list(map(str, targets)), (named or [wanted])[0], name))
    stretches = list(_stretches(toolkit, segments, target, system, _LONGEST_CHAIN))
    if not stretches:
        raise InputError(f"{name}: it covers no date of the DE440 ephemeris")
    own = next(text for text, number in numbers.items() if number == target)
    return Ephemeris(stretches, naif=(target, own))


def _stretches(
    toolkit: "SpkFile",
    segments: list[dict[str, Any]],
    target: int,
    system: SolarSystem,
    links: int,
) -> Iterator[Stretch]:
    for segment in segments:
        first, last = segment["span"]
        first, last = max(first, FIRST_EPOCH.whole), min(last, LAST_EPOCH.whole)
        if segment["target"] != target or not first <= last:
            continue
        start, stop, own = Epoch(0) + first, Epoch(0) + last, partial(toolkit.states, segment)
        dates = cache(partial(toolkit.dates, segment, start, stop)) if segment["is_table"] else None
        place = f"{toolkit.name}, from {start} to {stop}"
        if segment["to_icrf"] is None:
            remedy = "use an inertial one, such as J2000"
            reason = f"{place}: the frame {segment['frame_name']} is not supported; {remedy}"
            yield Stretch.refused(start, stop, reason)
            continue
        try:
            yield Stretch(
                center_named(segment["center_name"], system), start, stop, own, dates=dates
            )
        except InputError as error:
            carriers = (
                _stretches(toolkit, segments, segment["center"], system, links - 1) if links else ()
            )
            tied = [one for one in carriers if max(start, one.start) < min(stop, one.stop)]
            if not tied:
                yield Stretch.refused(start, stop, f"{place}: {error}")
            for carrier in tied:
                yield replace(
                    carrier,
                    start=max(start, carrier.start),
                    stop=min(stop, carrier.stop),
                    states=partial(_sum, own, carrier.states),
                    dates=None,  # its rows are about a body whose pull is not known
                )


def _sum(first: Any, second: Any, timeline: Timeline, times: FloatArray) -> FloatArray:
    return first(timeline, times) + second(timeline, times)


class SpkFile:
    """One that is open in a process of `spice_toolkit`, which lasts as long as this object."""

    def __init__(self, data: bytes, name: str) -> None:
        if not data.startswith((b"DAF/SPK", b"NAIF/DAF")):
            raise InputError(
                f'{name}: this SPICE file is not a binary SPK; "tobin" converts a text one'
            )
        self.name = name
        folder = tempfile.TemporaryDirectory(prefix="odpipe-")
        path = Path(folder.name) / "file.bsp"
        path.write_bytes(data)
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("spice_toolkit.py"), path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        weakref.finalize(self, _close, self._process, folder)
        self.segments: list[dict[str, Any]] = self.ask(None)
        if not self.segments:
            raise InputError(f"{name}: this SPK file has no segments")
        self.objects: dict[str, int] = {one["target_name"]: one["target"] for one in self.segments}

    def ask(self, question: Any) -> Any:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(question, self._process.stdin)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            answer = "the toolkit stopped"
        if isinstance(answer, str):
            raise InputError(f"{self.name}: this SPK file is damaged or cut short: {answer}")
        return answer

    def dates(self, segment: dict[str, Any], start: Epoch, stop: Epoch) -> RowDates:
        """Those of a segment of discrete states, with its own ends."""
        elapsed = (self.ask((segment["summary"], None)) - start.whole) - start.fraction
        inside = np.unique(elapsed[(elapsed > 1e-3) & (elapsed < stop - start - 1e-3)])
        inside = inside[np.diff(inside, prepend=0) > 1e-3]
        return RowDates(start, np.unique([0.0, *inside, stop - start]))

    def states(self, segment: dict[str, Any], timeline: Timeline, times: FloatArray) -> FloatArray:
        whole, seconds = timeline.tdb(times)
        asked = np.clip(whole + seconds, *segment["span"])
        parts = (asked[k : k + _CHUNK] for k in range(0, len(asked), _CHUNK))
        states = np.vstack([self.ask((segment["summary"], part)) for part in parts])
        if not (np.all(np.abs(states) < 1e13) and np.all(norm(states[:, 3:]) < 3e4)):
            raise InputError(f"{self.name}: this SPK file is damaged: it has impossible states")
        # SPICE's time is one float, which resolves 0.1 microsecond: millimetres of the path.
        states[:, :3] += states[:, 3:] * ((whole - asked) + seconds)[:, None]
        return states @ for_state(segment["to_icrf"]).T


def _close(process: subprocess.Popen[bytes], folder: tempfile.TemporaryDirectory[str]) -> None:
    process.kill()
    with suppress(OSError, ValueError):
        process.communicate()
    folder.cleanup()
