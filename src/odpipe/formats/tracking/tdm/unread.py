"""What a TDM holds that odpipe does not use, and what to tell of it."""

from collections.abc import Iterator, Mapping

from odpipe.cautions import Caution, warn
from odpipe.formats.ccsds import Block
from odpipe.formats.text import shown


def numbered(*keys: str) -> list[str]:
    return [f"{key}_{n}" for key in keys for n in range(1, 6)]


_PHASES = ("DOPPLER_COUNT", *numbered("RECEIVE_PHASE_CT", "TRANSMIT_PHASE_CT"))
_WEATHER = ("PRESSURE", "RHUMIDITY", "TEMPERATURE")
MEDIA_KEYS = ("TROPO_DRY", "TROPO_WET", "STEC")
# Each family of records, with its warning's code, what becomes of it, and the remedy.
_FAMILIES = {
    _PHASES: (
        "unread",
        "not read; give the mean frequency between each two as RECEIVE_FREQ or TRANSMIT_FREQ",
    ),
    ("MAG", "RCS"): ("unread", "not read, and add nothing to the solution"),
    ("VLBI_DELAY",): (
        "unapplied",
        "not applied, so DOR keeps the errors that the quasar would cancel; take the quasar's "
        'residual out of it beforehand and give the set its "quasar", or estimate those errors',
    ),
    MEDIA_KEYS: (
        "unapplied",
        'not applied; give the set "calibrations: {media: apply}", or "skip" if the values are '
        "already free of the media",
    ),
    _WEATHER: (
        "unapplied",
        "not applied; give the delays that follow from them as TROPO_DRY and TROPO_WET, or "
        "estimate the troposphere",
    ),
}
_SIGNAL_LEVELS = ("CARRIER_POWER", "PC_N0", "PR_N0")  # they bear on no value and no time
OTHER_DATA_KEYS = (*(key for family in _FAMILIES for key in family), *_SIGNAL_LEVELS)


def say_unread(name: str, first_lines: Mapping[str, int]) -> None:
    for family, (code, fate) in _FAMILIES.items():
        if held := [key for key in first_lines if key in family]:
            warn(code, f"{name}:{first_lines[held[0]]}: its {', '.join(held)} records are {fate}")


def unheeded(metadata: Block, raw: bool = False) -> Iterator[Caution]:
    """Keywords that say something of a segment's data, and change nothing here."""

    def said(code: str, key: str, fate: str) -> Caution:
        entry = metadata.entries[key]
        return Caution(code, f"{metadata.name}:{entry.line}: {key} = {shown(entry.value)} {fate}")

    if metadata.read("DATA_QUALITY", str.upper, "") == "DEGRADED":
        remedy = 'leave them out, or give them a set with more "noise"'
        yield said("unread", "DATA_QUALITY", f"is not heeded: these data weigh as any; {remedy}")
    for key in numbered("EPHEMERIS_NAME"):
        if key in metadata:
            yield said("unread", key, 'is not opened; give it under "trajectory" or "relays"')
    if metadata.read("CORRECTIONS_APPLIED", str.upper, "") != "YES":
        for key in (
            ("CORRECTION_DOPPLER",) if raw else ("CORRECTION_RECEIVE", "CORRECTION_TRANSMIT")
        ):
            if metadata.read(key, str, "").upper().partition("E")[0].strip("+-0. "):
                yield said("unapplied", key, "is not applied; work it into the values beforehand")
