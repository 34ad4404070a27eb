"""The SPICE toolkit, as a program that answers questions about one SPK file.

It runs in a process of its own, because the toolkit aborts on some damaged files, and because its
state is global. Questions and answers are pickled, on standard input and output.
"""

import faulthandler
import os
import pickle
import sys
from typing import Any

import numpy as np
import spiceypy

_MOST_SEGMENTS = 100_000
_PATIENCE = 30  # s for one answer; a damaged file can send the toolkit round a loop
_LAST_INERTIAL_FRAME = 21


def _directory(handle: int) -> list[dict[str, Any]]:
    segments: list[dict[str, Any]] = []
    spiceypy.dafbfs(handle)
    while spiceypy.daffna():
        if len(segments) == _MOST_SEGMENTS:
            raise ValueError(f"it has more than {_MOST_SEGMENTS:,} segments")
        summary = np.array(spiceypy.dafgs()[:5])
        (start, stop), numbers = spiceypy.dafus(summary, 2, 6)
        target, center, frame = map(int, numbers[:3])
        inertial = 1 <= frame <= _LAST_INERTIAL_FRAME
        segments.append(
            {
                "summary": summary,
                "span": (float(start), float(stop)),
                "target": target,
                "center": center,
                "target_name": spiceypy.bodc2s(target),
                "center_name": spiceypy.bodc2s(center),
                "frame_name": spiceypy.frmnam(frame) or str(frame),
                "to_icrf": np.array(spiceypy.irfrot(frame, 1)) if inertial else None,
            }
        )
    return segments


def _serve(path: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the toolkit prints must not mix with the answers
    handle = None
    while True:  # until the asker ends this process, or is gone itself
        question = pickle.load(sys.stdin.buffer)
        faulthandler.dump_traceback_later(_PATIENCE, exit=True)
        answer: Any
        try:
            handle = handle or spiceypy.spklef(path)
            if question is None:
                answer = _directory(handle)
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
