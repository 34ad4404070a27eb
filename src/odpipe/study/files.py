"""The formats of the files that a study names. Each is parsed once, however often it is used."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from odpipe.astro.bodies import SolarSystem
from odpipe.cautions import collecting, repeat
from odpipe.errors import InputError, UnknownFormat
from odpipe.formats import ccsds
from odpipe.formats.orbits.element_sets import has_elements, read_elements
from odpipe.formats.orbits.ephemeris import Ephemeris, Extras
from odpipe.formats.orbits.horizons import is_horizons, read_horizons
from odpipe.formats.orbits.messages import read_oem, read_opm
from odpipe.formats.orbits.sp3 import is_sp3, read_sp3
from odpipe.formats.orbits.spk import SpkFile, is_spice, read_spk
from odpipe.formats.orbits.stk import is_stk, read_stk
from odpipe.formats.packing import ZIP_MARK, require_unpacked
from odpipe.formats.tables.workbook import sheets_in
from odpipe.formats.text import decode
from odpipe.study import limits
from odpipe.study.inputs import InputFile

T = TypeVar("T")
P = ParamSpec("P")


def once(read: Callable[Concatenate[InputFile, P], T]) -> Callable[Concatenate[InputFile, P], T]:
    """Keep a reader's result and its warnings with the file, for each set of arguments."""

    @wraps(read)
    def cached(file: InputFile, /, *arguments: Any, **options: Any) -> T:
        if (key := (read, *arguments, *options.items())) not in file.parsed:
            with collecting() as said:
                file.parsed[key] = read(file, *arguments, **options), said
        repeat(file.parsed[key][1])
        return file.parsed[key][0]

    return cached


def text_of(file: InputFile, most_lines: int = 0) -> str:
    limit = most_lines or limits.FILE_LINES
    require_unpacked(file.data, file.name)
    if max(file.data.count(b"\n"), file.data.count(b"\r")) > limit:
        raise InputError(f"{file.name} passes the limit of {limit:,} lines")
    if not (text := decode(file.data, file.name)) or text.isspace():
        raise InputError(f"{file.name} is empty; save or fetch it again")
    return text


def sheets_of(file: InputFile, most_lines: int = 0) -> dict[str, str]:
    """The text of a table, or of each sheet of a workbook, by its name."""
    if not file.data.startswith(ZIP_MARK):
        return {file.name: text_of(file, most_lines)}
    sheets = sheets_in(file.data, file.name)
    for name, text in sheets.items():
        if most_lines and text.rstrip().count("\n") > most_lines:
            raise InputError(f"{name} passes the limit of {most_lines:,} lines")
    return sheets


@once
def spk_in(file: InputFile) -> SpkFile:
    return SpkFile(file.data, file.name)


@once
def ephemeris_in(file: InputFile, wanted: str, system: SolarSystem, *more: InputFile) -> Ephemeris:
    """The format is told by the contents. `wanted` chooses among several objects.

    `more` files continue the path.
    """
    if more:
        return _joined((file, *more), wanted, system)
    if is_spice(file.data):
        return read_spk(spk_in(file), wanted, system)
    text = text_of(file)
    if is_sp3(text):
        return read_sp3({file.name: text}, wanted)
    if is_horizons(text):
        return read_horizons(text, file.name, system)
    if is_stk(text):
        return read_stk(text, file.name, system)
    if (kind := ccsds.kind_of(text)) == "OEM":
        return read_oem(text, file.name, wanted, system)
    if kind == "OPM":
        return read_opm(text, file.name, system)
    if has_elements(text):
        return read_elements({file.name: text}, wanted)
    found = f"a CCSDS {kind} is not supported here" if kind else "its format is not recognised"
    raise UnknownFormat(
        f"{file.name}: {found}; give a CCSDS OEM, OPM or OMM, a TLE, an SP3, an STK ephemeris, "
        "an SPK, or a Horizons table of vectors"
    )


def _joined(files: Sequence[InputFile], wanted: str, system: SolarSystem) -> Ephemeris:
    texts = {one.name: text_of(one) for one in files if not is_spice(one.data)}
    for is_kind, read in ((is_sp3, read_sp3), (has_elements, read_elements)):
        if any(map(is_kind, texts.values())):
            if others := [one.name for one in files if not is_kind(texts.get(one.name, ""))]:
                raise InputError(f"{others[0]} is of another format than the rest; give one kind")
            return read(texts, wanted)
    each = [ephemeris_in(one, wanted, system) for one in files]
    for file, one in zip(files, each, strict=True):
        if all(stretch.start == stretch.stop for stretch in one.stretches):
            raise InputError(f"{file.name} has no path for another file to continue; give it alone")
    extras = Extras(any(one.extras.has_covariances for one in each))
    return Ephemeris([stretch for one in each for stretch in one.stretches], extras=extras)
