"""The angles of a TDM: which they are, what their segment says of them, and their pairs."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from odpipe.errors import InputError
from odpipe.formats.ccsds import Block, Entry, frame_named, quantity
from odpipe.formats.tracking.observations import Told, Track, paired_angles
from odpipe.formats.tracking.tdm.series import (
    ANGLE_KEYS,
    described,
    read_correction,
    read_delay,
    read_path,
    read_series,
)
from odpipe.measurements.links import Observable
from odpipe.measurements.observables.pointing import AzimuthElevation
from odpipe.measurements.observables.telescope import RightAscensionDeclination

ANGLE_TYPES: dict[str, type[Observable]] = {
    "AZEL": AzimuthElevation,
    "RADEC": RightAscensionDeclination,
}
# The standard has no keyword for these, so an exported file says them in a COMMENT.
REMARKS = {
    ("aberration", True): "These directions are astrometric, as a catalogue's stars are.",
    ("aberration", False): "These directions are geocentric, with the annual aberration corrected.",
    ("refraction", False): "These elevations are free of refraction.",
}
_YEARLY = "CORRECTION_ABERRATION_YEARLY"


def angle_frame(metadata: Block, kind: type[Observable]) -> str:
    return metadata.read("REFERENCE_FRAME", frame_named) if "frame" in kind.keys else ""


def told_of_angles(metadata: Block, kind: type[Observable], comments: Collection[str]) -> Told:
    """One number cannot correct two angles, so that of the aberration says only if it is done."""
    told = dict(setting for setting, remark in REMARKS.items() if remark in comments)
    if metadata.read(_YEARLY, lambda text: quantity(text, "deg"), 0.0):
        told["aberration"] = metadata.choice("CORRECTIONS_APPLIED", "YES", "NO") == "NO"
    return tuple((key, value) for key, value in told.items() if key in kind.keys)


def angle_track(metadata: Block, records: dict[str, list[Entry]], comments: set[str]) -> Track:
    """They belong to the last leg of the path, which two participants need not give."""
    if len(records) < 2:
        ((key, (entry, *_)),) = records.items()
        raise InputError(f"{metadata.name}:{entry.line}: {key} stands alone; give both angles")
    kind = ANGLE_TYPES[metadata.choice("ANGLE_TYPE", *ANGLE_TYPES)]
    first, _ = both = [read_series(key, metadata, records[key]) for key in ANGLE_KEYS]
    track = replace(described(first, kind), bands=("", ""))
    try:
        metadata.choice("MODE", "SEQUENTIAL", default="SEQUENTIAL")
        metadata.choice("TIMETAG_REF", "RECEIVE", default="RECEIVE")
        evident = "PATH" not in metadata and len(track.participants) == 2
        path = ["2", "1"] if evident else read_path(metadata, "PATH")[-2:]
        track = replace(track, path=tuple(metadata.read(f"PARTICIPANT_{n}", str) for n in path))
        corrected = (
            np.array(
                [
                    (one.epoch - first.epoch) + one.elapsed,
                    np.radians(one.values + read_correction(metadata, one.key)),
                ]
            )
            for one in both
        )
        elapsed, values = paired_angles(first.where, *corrected)
        return replace(
            track,
            elapsed=elapsed - read_delay(metadata, "RECEIVE", path[-1]),
            values=values,
            frame=angle_frame(metadata, kind),
            told=told_of_angles(metadata, kind, comments),
        )
    except InputError as error:
        return replace(track, refusal=f"{error} (for the angles)")
