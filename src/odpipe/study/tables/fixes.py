"""A table's columns of position fixes."""

import re

import numpy as np

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import EARTH
from odpipe.astro.time import Epoch
from odpipe.cautions import Caution
from odpipe.errors import InputError
from odpipe.formats.ccsds import frame_named
from odpipe.formats.tables.sheet import Sheet
from odpipe.formats.text import shown
from odpipe.formats.tracking.observations import Track
from odpipe.measurements.observables.position import Position
from odpipe.study.tables.cells import measure

AXES = Position.components
_FRAMES = {
    **dict.fromkeys(("ecef", "ecf", "itrf", "itrs", "wgs84"), "itrf"),
    **dict.fromkeys(("icrf", "gcrf", "gcrs", "j2000", "eme2000"), "icrf"),
    "teme": "teme",
    "eci": "",  # any of several
}
_QUALITY = {
    "satellites": ("sats", "nsat", "nsats", "num sats", "num sv", "nsv", "sv count"),
    **dict.fromkeys(("pdop", "gdop", "hdop", "vdop"), ()),
}


def in_any_frame(*names: str) -> tuple[str, ...]:
    """The headings of a coordinate, which may name its frame."""
    pairs = ((name, frame) for name in names for frame in _FRAMES)
    return (*names, *(" ".join(pair[::way]) for pair in pairs for way in (1, -1)))


COLUMNS = {
    **{a: in_any_frame(a, f"pos {a}", f"position {a}", f"{a} pos") for a in AXES},
    "frame": ("reference frame", "ref frame"),
    **_QUALITY,  # a receiver's, which only describe
}


def frame_in(sheet: Sheet, columns: tuple[str, ...]) -> str:
    """The one that the headings or a column of its own name, if any."""
    headed = re.sub(r"[\s_.-]", "", " ".join(sheet.headings[one] for one in columns)).lower()
    frames = {frame for word, frame in _FRAMES.items() if word in headed} - {""}
    cells = sheet.cells.get("frame", [])
    for cell in filter(None, dict.fromkeys(cells)):
        try:
            frames.add(_FRAMES.get(cell.lower()) or frame_named(cell))
        except InputError as error:
            raise sheet.refusal("frame", cells.index(cell), str(error)) from None
    if len(frames) > 1:
        raise InputError(f"{sheet.name}: it names the frames {', '.join(sorted(frames))}; keep one")
    if not frames and "eci" in headed.replace("decimal", ""):
        return "inertial"
    return next(iter(frames), "")


def doubt_title(sheet: Sheet, frame: str, usual: str) -> tuple[Caution, ...]:
    """If only its title names a frame, and not the one that it is taken to be in."""
    words = re.findall(rf"\b(?:{'|'.join(_FRAMES)}|TOD|of date)", sheet.title, re.IGNORECASE)
    others = [word for word in words if _FRAMES.get(word.lower()) != usual]
    if frame or not others:
        return ()
    text = f"{sheet.name}: {shown(others[0])} in its title or comments is not read"
    return (Caution("unread", f'{text}, and it is taken as {usual}; give the set its "frame"'),)


def fixes_in(sheet: Sheet, epoch: Epoch, elapsed: FloatArray) -> Track:
    """A receiver that has no fix leaves its row empty, or writes zeros."""
    rows = [row for row in range(len(sheet)) if any(sheet.cell(axis, row) for axis in AXES)]
    positions = np.zeros((len(sheet), 3))
    for row in rows:
        positions[row] = [measure(sheet, axis, row, "km")[0] for axis in AXES]
    radius = norm(positions)
    if np.any(impossible := (radius > 0) & (radius < 0.99 * EARTH.radius) | (radius > 1e11)):
        row = int(np.argmax(impossible))
        raise InputError(
            f"{sheet.where(row)}: this position is {radius[row]:.4g} km from the Earth's centre; "
            "check its unit"
        )
    if not (found := radius > 0).any():
        raise InputError(f"{sheet.name}: the table has no values")
    sheet.pass_over_rows(np.flatnonzero(~found).tolist())
    frame = frame_in(sheet, AXES)
    return Track(
        sheet.where(int(np.argmax(found))),
        Position,
        ("",),
        epoch,
        elapsed[found],
        positions[found],
        cautions=doubt_title(sheet, frame, "itrf"),
        frame=frame,
        told=(("origin", EARTH),),
    )
