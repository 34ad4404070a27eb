"""Writing an OEM or a TDM, in version 2.0 of each, as KVN or as XML."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import cycle
from xml.sax.saxutils import escape

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.names import ascii_name
from odpipe.formats.ccsds import COVARIANCE_KEYS, STATE_KEYS

_LOWER = np.tril_indices(6)
_SCHEMA = (
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation='
    '"https://sanaregistry.org/r/ndmxml_unqualified/ndmxml-2.0.0-master-2.0.xsd"'
)


@dataclass(frozen=True, eq=False)
class Segment:
    metadata: dict[str, str]  # in the standard's order
    comments: Sequence[str]
    dates: Sequence[str]
    values: FloatArray  # states, or measurements
    keywords: tuple[str, ...] = ()  # of the measurements, in turn
    covariances: FloatArray | None = None  # one for each state, in the same frame


def plain_name(text: str) -> str:
    """A user's name in the characters that any reader takes."""
    return re.sub(r"[^A-Za-z0-9 ._+-]", "_", ascii_name(text)).strip()


def message(kind: str, segments: Iterable[Segment], as_xml: bool) -> str:
    header = {"CREATION_DATE": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR": "ODPIPE"}
    return "\n".join((_xml if as_xml else _kvn)(kind, header, segments)) + "\n"


def _numbers(values: FloatArray) -> list[str]:
    return [f"{value:.15E}" for value in values.tolist()]  # the standard allows 16 digits


def _kvn(kind: str, header: dict[str, str], segments: Iterable[Segment]) -> Iterator[str]:
    def pairs(table: dict[str, str]) -> Iterator[str]:
        return (f"{key} = {value}" for key, value in table.items())

    yield from pairs({f"CCSDS_{kind}_VERS": "2.0", **header})
    for segment in segments:
        yield from ("", "META_START", *pairs(segment.metadata), "META_STOP", "")
        comments = [f"COMMENT {comment}" for comment in segment.comments]
        if kind == "TDM":
            records = zip(cycle(segment.keywords), segment.dates, _numbers(segment.values))
            yield from ("DATA_START", *comments)
            yield from (f"{key} = {date} {value}" for key, date, value in records)
            yield "DATA_STOP"
            continue
        yield from comments
        for date, state in zip(segment.dates, segment.values, strict=True):
            yield " ".join([date, *_numbers(state)])
        if segment.covariances is not None:
            yield from ("", "COVARIANCE_START")
            for date, matrix in zip(segment.dates, segment.covariances, strict=True):
                yield from pairs({"EPOCH": date, "COV_REF_FRAME": segment.metadata["REF_FRAME"]})
                yield from (" ".join(_numbers(matrix[row, : row + 1])) for row in range(6))
            yield "COVARIANCE_STOP"


def _xml(kind: str, header: dict[str, str], segments: Iterable[Segment]) -> Iterator[str]:
    def element(tag: str, pairs: Iterable[tuple[str, str]]) -> str:
        return f"<{tag}>{''.join(f'<{key}>{escape(text)}</{key}>' for key, text in pairs)}</{tag}>"

    def record(tag: str, date: str, keys: Sequence[str], values: FloatArray) -> str:
        return element(tag, [("EPOCH", date), *zip(keys, _numbers(values), strict=True)])

    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f'<{kind.lower()} {_SCHEMA} id="CCSDS_{kind}_VERS" version="2.0">'
    yield from (element("header", header.items()), "<body>")
    for segment in segments:
        yield from ("<segment>", element("metadata", segment.metadata.items()), "<data>")
        yield from (f"<COMMENT>{escape(comment)}</COMMENT>" for comment in segment.comments)
        tag = "observation" if kind == "TDM" else "stateVector"
        in_turn = cycle([[key] for key in segment.keywords] or [list(STATE_KEYS)])
        for keys, date, values in zip(in_turn, segment.dates, segment.values, strict=False):
            yield record(tag, date, keys, np.atleast_1d(values))
        if segment.covariances is not None:
            for date, matrix in zip(segment.dates, segment.covariances, strict=True):
                yield record("covarianceMatrix", date, COVARIANCE_KEYS, matrix[_LOWER])
        yield from ("</data>", "</segment>")
    yield from ("</body>", f"</{kind.lower()}>")
