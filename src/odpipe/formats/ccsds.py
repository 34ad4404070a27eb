"""What the CCSDS navigation messages share: their two notations, and their names for frames.

A message in KVN or XML is read as one stream of entries, in the order and the words of KVN.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from odpipe.errors import InputError, suggest
from odpipe.formats.text import number, shown

T = TypeVar("T")

STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
COVARIANCE_KEYS = tuple(
    f"C{row}_{column}" for k, row in enumerate(STATE_KEYS) for column in STATE_KEYS[: k + 1]
)
HEADER_KEYS = ("CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "CLASSIFICATION")

_KIND = re.compile(r"CCSDS_([A-Z]{3})_VERS", re.IGNORECASE)
_MARKERS = {f"{b}_{end}" for b in ("META", "DATA", "COVARIANCE") for end in ("START", "STOP")}
_XML_BLOCKS = {"METADATA": "META", "DATA": "DATA", "COVARIANCEMATRIX": "COVARIANCE"}
_XML_DEPTH = 32
_FRAMES = {
    "icrf": r"ICRF\d?|GCRF\d?|GCRS|EME_?2000|J2000",
    "itrf": r"ITRF(_?\d{2,4})?",
    "true_of_date": r"TOD(_EARTH)?",
    "mean_of_date": r"MOD(_EARTH)?",
    "teme": r"TEME(OFDATE)?",
    "ecliptic_j2000": r"ECLIPJ2000|J2000_ECLIPTIC",
    "b1950": r"B1950",
    "rtn": r"RTN|RSW(_INERTIAL)?|RIC|QSW",
    "tnw": r"TNW(_INERTIAL)?",
}


class Entry(NamedTuple):
    """`KEY = value`, a marker such as META_START, a COMMENT, or a line of data with no key."""

    line: int
    key: str
    value: str = ""


def kind_of(text: str) -> str:
    """OEM, OPM, TDM and so on, or nothing if this is no CCSDS message."""
    if match := _KIND.search(text, 0, 100_000):
        return match[1].upper()
    root = re.search(r"<(?:\w{1,20}:)?(oem|omm|opm|tdm)[\s>]", text[:100_000], re.IGNORECASE)
    return root[1].upper() if root else ""


def entries(text: str, name: str) -> Iterator[Entry]:
    if text[:1000].lstrip().startswith("<"):
        return _from_xml(text.lstrip(), name)
    return _from_kvn(text)


def frame_named(text: str, *local: str) -> str:
    """One of `astro.frames.FRAMES`, or of the `local` orbital frames that are allowed here."""
    word = re.sub(r"[\s-]+", "_", text.upper())
    frame = next((own for own, names in _FRAMES.items() if re.fullmatch(names, word)), "")
    if not frame or (frame in ("rtn", "tnw") and frame not in local):
        choices = ["ICRF", "EME2000", "ITRF", "TOD", "MOD", "TEME", *map(str.upper, local)]
        raise InputError(f"the frame {shown(text)} is not supported; use {', '.join(choices)}")
    return frame


def quantity(text: str, unit: str) -> float:
    """A number, which may be followed by the unit that the standard fixes for it, in brackets."""
    value, _, typed = text.partition("[")
    if typed and typed.rstrip("]").replace(" ", "").replace("^", "**").lower() != unit:
        raise InputError(f"the unit {shown(typed.rstrip(']'))} is not the standard's; use {unit}")
    return number(value.strip())


def nearest_keyword(typed: str, known: Iterable[str]) -> str:
    """The remedy for an unknown one. Its words in another order are nearer than any spelling."""
    words = re.findall(r"[A-Z]+|\d+", typed[:60])
    same = [key for key in known if sorted(key.split("_")) == sorted(words)]
    return suggest(same[0] if same else "_".join(words), known)


@dataclass
class Block:
    """Keywords that belong together, each at most once, such as a segment's metadata."""

    name: str
    line: int
    known: Iterable[str]
    entries: dict[str, Entry] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def add(self, entry: Entry) -> None:
        where = f"{self.name}:{entry.line}"
        if not entry.key:
            raise InputError(f'{where}: {shown(entry.value)} is not of the form "KEYWORD = value"')
        if entry.key not in self.known:
            remedy = nearest_keyword(entry.key, self.known)
            raise InputError(f"{where}: {shown(entry.key)} is not a keyword here; {remedy}")
        if entry.key in self:
            first = self.entries[entry.key].line
            raise InputError(f"{where}: {entry.key} is repeated from line {first}; keep one")
        if entry.value:
            self.entries[entry.key] = entry

    def read(self, key: str, convert: Callable[[str], T], default: T | None = None) -> T:
        """A keyword's value. Without a default, it must be there."""
        if key not in self:
            if default is None:
                raise self.refusal(key, "this keyword is missing; add it")
            return default
        try:
            return convert(self.entries[key].value)
        except InputError as error:
            raise self.refusal(key, str(error)) from None

    def choice(self, key: str, *choices: str, default: str | None = None) -> str:
        word = self.read(key, str.upper, default)
        if word not in choices:
            raise self.refusal(key, f"{shown(word)} is not supported; use {' or '.join(choices)}")
        return word

    def refusal(self, key: str, message: str) -> InputError:
        line = self.entries[key].line if key in self else self.line
        return InputError(f"{self.name}:{line}: {key}: {message}")


def segments(text: str, name: str, known: Iterable[str]) -> Iterator[tuple[Block, list[Entry]]]:
    """The metadata of each segment of an OEM or a TDM, and all that follows it."""
    metadata, within = None, False
    data: list[Entry] = []
    for entry in entries(text, name):
        if entry.key == "META_START" and not within:
            if metadata is not None:
                yield metadata, data
            metadata, within, data = Block(name, entry.line, known), True, []
        elif entry.key == "META_STOP":
            within = False
        elif entry.key in HEADER_KEYS or entry.key.startswith("CCSDS_"):
            continue
        elif metadata is None:
            if entry.key not in ("COMMENT", ""):
                raise InputError(f"{name}:{entry.line}: {shown(entry.key)} comes before META_START")
        elif within and entry.key != "COMMENT":
            metadata.add(entry)
        else:
            data.append(entry)
    if metadata is None or within:
        missing = "META_STOP" if within else "META_START"
        raise InputError(f"{name}: it ends before {missing}; the file may have been cut short")
    yield metadata, data


def _from_kvn(text: str) -> Iterator[Entry]:
    for line, content in enumerate(text.split("\n"), start=1):
        if not (content := content.strip()):
            continue
        if content[:7].upper() == "COMMENT":
            yield Entry(line, "COMMENT", content[7:].strip())
            continue
        key, equals, value = content.partition("=")
        if equals:
            yield Entry(line, key.rstrip().upper(), value.lstrip().strip("'\""))
        elif len(content) < 20 and content.upper() in _MARKERS:
            yield Entry(line, content.upper())
        else:
            yield Entry(line, "", content)


def _from_xml(text: str, name: str) -> Iterator[Entry]:
    parser = create_parser(forbid_dtd=True)
    handler = _Flattener(name, parser.getLineNumber, kind_of(text))
    parser.setContentHandler(handler)
    try:
        for start in range(0, len(text), 2**20):
            parser.feed(text[start : start + 2**20])
            yield from handler.found
            handler.found.clear()
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{name}:{parser.getLineNumber()}: XML entities are not expanded; remove the DOCTYPE"
        ) from None
    except SAXParseException as error:
        raise InputError(
            f"{name}:{error.getLineNumber()}: this is not whole, valid XML: {error.getMessage()}"
        ) from None
    yield from handler.found


class _Flattener(ContentHandler):
    """Turns elements into entries. An OEM's state and a TDM's observation each become one line."""

    def __init__(self, name: str, line: Callable[[], int], kind: str) -> None:
        super().__init__()
        self.found: list[Entry] = []
        self._name, self._line, self._depth = name, line, 0
        self._record_tag = {"OEM": "STATEVECTOR", "TDM": "OBSERVATION"}.get(kind)
        self._record: Block | None = None
        self._text: list[str] | None = None  # of the element that is open, while it has no child
        self._unit = ""

    def startElement(self, name: str, attrs: Any) -> None:
        tag, self._depth = name.rpartition(":")[2].upper(), self._depth + 1
        if self._depth > _XML_DEPTH:
            raise InputError(
                f"{self._name}:{self._line()}: the nesting passes the limit of {_XML_DEPTH} levels"
            )
        self._text, self._unit = [], attrs.get("units", "")
        if tag in _XML_BLOCKS:
            self.found.append(Entry(self._line(), f"{_XML_BLOCKS[tag]}_START"))
        elif tag == self._record_tag:
            self._record = Block(self._name, self._line(), ())

    def characters(self, content: str) -> None:
        if self._text is not None:
            self._text.append(content)

    def endElement(self, name: str) -> None:
        tag, self._depth = name.rpartition(":")[2].upper(), self._depth - 1
        if tag in _XML_BLOCKS:
            self.found.append(Entry(self._line(), f"{_XML_BLOCKS[tag]}_STOP"))
        elif tag == self._record_tag and self._record is not None:
            self.found += self._lines(self._record)
            self._record = None
        elif value := "".join(self._text or ()).strip():
            entry = Entry(self._line(), tag, f"{value} [{self._unit}]" if self._unit else value)
            if self._record is None or tag == "COMMENT":
                self.found.append(entry)
            else:
                self._record.entries[tag] = entry
        self._text = None

    def _lines(self, record: Block) -> list[Entry]:
        date = record.read("EPOCH", str)
        if self._record_tag == "OBSERVATION":
            measured = (entry for entry in record.entries.values() if entry.key != "EPOCH")
            return [entry._replace(value=f"{date} {entry.value}") for entry in measured]
        return [Entry(record.line, "", " ".join([date, *map(repr, state_in(record))]))]


def state_in(block: Block) -> list[float]:
    position = [block.read(key, lambda text: quantity(text, "km")) for key in STATE_KEYS[:3]]
    return position + [block.read(k, lambda text: quantity(text, "km/s")) for k in STATE_KEYS[3:]]
