"""Write the generated files again: `python docs/generate.py [reference] [validation]`.

`reference` is config/study.schema.json and docs/study-file.md, both from the schema.
`validation` is docs/validation.md, from a run of every shipped study.
"""

import json
import re
import sys
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

import odpipe
from odpipe.measurements.parameters import PARAMETERS
from odpipe.report.expectations import Check, judge
from odpipe.study.sections.root import StudySection

ROOT = Path(__file__).parents[1]
KINDS = {
    "km": "length",
    "km/s": "speed",
    "km/s^2": "acceleration",
    "rad": "angle",
    "rad/s": "angular rate",
    "s": "duration",
    "Hz": "frequency",
    "kg": "mass",
    "km^2": "area",
    "1": "number",
    "string": "text",
    "boolean": "true or false",
    "object": "table",
    "array": "list",
}


class _Schema(GenerateJsonSchema):
    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema() -> dict[str, Any]:
    return StudySection.model_json_schema(schema_generator=_Schema)


def for_editors(node: Any) -> Any:
    """Any key may be absent or null, since a study that extends another gives only its changes."""
    if not isinstance(node, dict):
        return [for_editors(one) for one in node] if isinstance(node, list) else node
    node = {key: value for key, value in node.items() if key not in ("required", "default")}
    made = {"anyOf" if key == "oneOf" else key: for_editors(value) for key, value in node.items()}
    if "properties" in node:
        made["properties"] = {k: _or_null(for_editors(v)) for k, v in node["properties"].items()}
    if isinstance(node.get("additionalProperties"), dict):
        made["additionalProperties"] = _or_null(made["additionalProperties"])
    if "enum" in node:  # letter case does not count, and bands are usually written in capitals
        made["enum"] = [*node["enum"], *(one.title() for one in node["enum"] if len(one) < 3)]
    if made.pop("x-one-or-more", False):
        listed = {"type": made.pop("type"), "items": made.pop("items", {})}
        made["anyOf"] = [listed, listed["items"]]
    if made.pop("x-pair", False):
        made |= {"type": ["object", "array"], "minItems": 2, "maxItems": 2}
    return made


def _or_null(node: dict[str, Any]) -> dict[str, Any]:
    described = {"description": node.pop("description")} if "description" in node else {}
    return {"anyOf": [*node.get("anyOf", [node]), {"type": "null"}], **described}


def reference() -> str:
    whole = schema()
    common = whole["$defs"]["MappingSection"]["properties"]
    page = [(ROOT / "docs" / "study-file.intro").read_text(encoding="utf-8")]
    for name, section in _sections(whole, whole["$defs"], "Study", set()):
        page += [f"## {_title(name)}\n", _prose(section.get("description", "")) + "\n"]
        fields = section["properties"]
        if name != "MappingSection" and common.keys() <= fields.keys():
            fields = {key: field for key, field in fields.items() if field != common.get(key)}
            page.append("It has the keys of every [mapping](#mapping), and these.\n")
        page += ["| key | value | default | meaning |", "|---|---|---|---|"]
        for key, field in fields.items():
            default = "required" if key in section.get("required", ()) else _default(field)
            meaning = _prose(field.get("description", "See below."))
            page.append(f"| `{key}` | {_kind(field)} | {default} | {meaning} |")
        page.append("")
        if name == "ParameterSection":
            page += ["| type | what it is | sigma | components |", "|---|---|---|---|"]
            page += [
                f"| `{kind}` | {one.description} | {KINDS.get(one.unit, one.unit) or 'two units'} "
                f"| {', '.join(one.components)} |"
                for kind, one in PARAMETERS.items()
            ]
            page.append("")
    return "\n".join(page)


def _sections(section: Any, known: Any, name: str, seen: set[str]) -> Iterator[tuple[str, Any]]:
    yield name, section
    for inner in re.findall(r'"#/\$defs/(\w+)"', json.dumps(section["properties"])):
        if inner not in seen and "properties" in known[inner]:
            seen.add(inner)
            yield from _sections(known[inner], known, inner, seen)


def _title(name: str) -> str:
    words = re.findall(r"[A-Z][a-z]*", name.removesuffix("Section"))
    return " ".join(words).capitalize().replace("B plane", "B-plane")


def _kind(field: Any) -> str:
    if "$ref" in field:
        title = _title(field["$ref"].rpartition("/")[2])
        link = f"[{title.lower()}](#{title.lower().replace(' ', '-')})"
        return "`{}: {}` ".format(*field["x-when"]) + link if "x-when" in field else link
    if choices := field.get("anyOf") or field.get("oneOf"):
        return " or ".join(
            dict.fromkeys(_kind(one) for one in choices if one.get("type") != "null")
        )
    if "enum" in field:
        return ", ".join(f"`{choice}`" for choice in field["enum"])
    if inner := field.get("items"):
        count = "one or more: " if "x-one-or-more" in field else "list: "
        return ("three: " if field.get("maxItems") == 3 else count) + _kind(inner)
    if isinstance(inner := field.get("additionalProperties"), dict):
        return f"by name: {_kind(inner)}"
    kind = field.get("x-unit") or field.get("x-kind") or field.get("type", "any")
    return " or ".join(KINDS.get(one, one) for one in (kind if isinstance(kind, list) else [kind]))


def _default(field: Any) -> str:
    value, unit = field.get("default"), field.get("x-unit", "1")
    if value in (None, "", []) or (unit != "1" and value):
        return "" if value in (None, "", []) or unit == "rad" else f"{value:g} {unit}"
    return f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value).strip(chr(34))}`"


def _prose(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def validation() -> str:
    page = [(ROOT / "docs" / "validation.intro").read_text(encoding="utf-8")]
    page += ["| study | what | case | expected | independent | odpipe | verdict |"]
    page += ["|---|---|---|---|---|---|---|"]
    reasons: dict[str, int] = {}
    for study in [ROOT / "config/config.yaml", *sorted(ROOT.glob("config/studies/*.yaml"))]:
        for _, cells in groupby(judge(odpipe.run(study, results=ROOT / "results")), _row_of):
            page.append(_row(study, list(cells), reasons))
    page += ["", "## Why some values are not reproduced", ""]
    page += [f"{number}. {_prose(reason)}" for reason, number in reasons.items()]
    return "\n".join(page) + "\n"


def _row_of(check: Check) -> tuple[Any, ...]:
    """The cells along a table's last dimension share a row."""
    return check.entry, *(check.where[dim] for dim in check.along[:-1])


def _row(study: Path, cells: list[Check], reasons: dict[str, int]) -> str:
    first = cells[0]
    case = [f"{dim} {first.where[dim]}" for dim in first.along[:-1]]
    case += [f"{dim} {', '.join(cell.where[dim] for cell in cells)}" for dim in first.along[-1:]]
    expected, independent = _limits(cells), _limits([cell.independently for cell in cells])
    ours = ", ".join(f"{cell.ours:.4g}" for cell in cells) + f" {first.unit}"
    verdict = "**missed**" if any(cell.verdict == "missed" for cell in cells) else first.verdict
    if first.reason:
        verdict += f" ({reasons.setdefault(first.reason, len(reasons) + 1)})"
    link = f"[{study.stem}](../{study.relative_to(ROOT).as_posix()})"
    what = first.label or first.quantity
    texts = link, what, "; ".join(case), expected, independent, ours, verdict
    return "| " + " | ".join(map(_prose, texts)) + " |"


def _limits(cells: Sequence[Check | None]) -> str:
    first = next(filter(None, cells), None)
    if first is None or not first.along:
        return first.expected if first else ""
    return ", ".join(_limit(cell) if cell else "none" for cell in cells) + f" {first.unit}"


def _limit(cell: Check) -> str:
    if {"above", "below"} <= cell.limits.keys():
        return "{above:.4g} to {below:.4g}".format(**cell.limits)
    signs = {"value": "", "below": "≤", "above": "≥"}
    return " ".join(f"{signs[key]}{cell.limits[key]:.5g}" for key in signs if key in cell.limits)


def files(part: str) -> dict[Path, str]:
    if part == "validation":
        return {ROOT / "docs" / "validation.md": validation()}
    editors = json.dumps(for_editors(schema()), indent=1) + "\n"
    return {
        ROOT / "config" / "study.schema.json": editors,
        ROOT / "docs" / "study-file.md": reference(),
    }


if __name__ == "__main__":
    for part in sys.argv[1:] or ["reference", "validation"]:
        for path, text in files(part).items():
            path.write_text(text, encoding="utf-8")
