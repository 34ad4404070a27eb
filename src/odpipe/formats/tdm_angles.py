"""The angles of a TDM: which they are, what their segment says of them, and their pairs."""

from collections.abc import Collection

from odpipe.formats.ccsds import Block, frame_named, quantity
from odpipe.formats.observations import Told
from odpipe.measurements.directions import StationDirection
from odpipe.measurements.links import Observable
from odpipe.measurements.observables.pointing import AzimuthElevation
from odpipe.measurements.observables.telescope import RightAscensionDeclination

ANGLE_KEYS = StationDirection.tdm_keywords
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
