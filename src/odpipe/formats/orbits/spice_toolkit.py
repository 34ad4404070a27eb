"""The SPICE toolkit, as a program that answers questions about one SPK file.

It runs in a process of its own, because the toolkit aborts on some damaged files, and because its
state is global. Questions and answers are pickled, on standard input and output.
"""

import faulthandler
import os
import pickle
import sys
from typing import Any

import astropy_iers_data
import numpy as np
import spiceypy

_MOST_SEGMENTS = 100_000
_PATIENCE = 30  # s for one answer; a damaged file can send the toolkit round a loop
_LAST_INERTIAL_FRAME = 21
_EVEN_TABLES, _UNEVEN_TABLES = (8, 12), (9, 13, 18)  # segment types that interpolate states


def _directory(handle: int) -> list[dict[str, Any]]:
    segments: list[dict[str, Any]] = []
    spiceypy.dafbfs(handle)
    while spiceypy.daffna():
        if len(segments) == _MOST_SEGMENTS:
            raise ValueError(f"it has more than {_MOST_SEGMENTS:,} segments")
        summary = np.array(spiceypy.dafgs()[:5])
        (start, stop), numbers = spiceypy.dafus(summary, 2, 6)
        target, center, frame, kind = map(int, numbers[:4])
        inertial = 1 <= frame <= _LAST_INERTIAL_FRAME
        segments.append(
            {
                "summary": summary,
                "span": (float(start), float(stop)),
                "is_table": kind in _EVEN_TABLES + _UNEVEN_TABLES,
                "target": target,
                "center": center,
                "target_name": spiceypy.bodc2s(target),
                "center_name": spiceypy.bodc2s(center),
                "frame_name": spiceypy.frmnam(frame) or str(frame),
                "to_icrf": np.array(spiceypy.irfrot(frame, 1)) if inertial else None,
            }
        )
    return segments


def _dates(handle: int, summary: Any) -> Any:
    """Those of a segment's discrete states, laid out as NAIF's SPK Required Reading says."""
    kind, begin, end = map(int, spiceypy.dafus(summary, 2, 6)[1][3:])
    *trailer, last = spiceypy.dafgda(handle, end - 3, end)
    if not 0 < 6 * (count := int(last)) < end - begin:
        raise ValueError("a segment is shorter than its states")
    if kind in _EVEN_TABLES:
        return trailer[0] + trailer[1] * np.arange(count)
    begin += count * (12 if kind == 18 and trailer[1] == 0 else 6)
    return np.array(spiceypy.dafgda(handle, begin, begin + count - 1))


def _load_time_scales() -> None:
    """What a leap-second kernel holds. Two-line elements (type 10) count their time in UTC."""
    days, offsets = np.loadtxt(astropy_iers_data.IERS_LEAP_SECOND_FILE, usecols=(0, 4)).T
    for name, values in {
        "DELTA_T_A": [32.184],
        "K": [1.657e-3],
        "EB": [1.671e-2],
        "M": [6.239996, 1.99096871e-7],
        "DELTA_AT": np.column_stack([offsets, (days - 51544.5) * 86400]).ravel().tolist(),
    }.items():
        spiceypy.pdpool(f"DELTET/{name}", values)


def _serve(path: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the toolkit prints must not mix with the answers
    handle = None
    _load_time_scales()
    while True:  # until the asker ends this process, or is gone itself
        question = pickle.load(sys.stdin.buffer)
        faulthandler.dump_traceback_later(_PATIENCE, exit=True)
        answer: Any
        try:
            handle = handle or spiceypy.spklef(path)
            if question is None:
                answer = _directory(handle)
            elif question[1] is None:
                answer = _dates(handle, question[0])
            else:
                summary, times = question
                answer = np.array([spiceypy.spkpvn(handle, summary, time)[1] for time in times])
        except Exception as error:
            answer = getattr(error, "short", "") or str(error)
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve(sys.argv[1])
