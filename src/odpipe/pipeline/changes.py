"""What differs between two studies, in their users' terms."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.study import units
from odpipe.study.document import normal, parse

# The first stage that a section enters. Consider sigmas and times of mappings enter later.
_ENTERS = {"trajectory": 0, "relays": 0, "stations": 1, "tracking": 0, "truth": 0, "parameters": 0}
_ENTERS |= {"solution": 2, "mapping": 3, "analyses": 3, "sweep": 0}
_CHAIN = ("trajectory", "simulation", "solution", "mapping")


def changed_settings(old: str, new: str) -> dict[str, str]:
    """By dotted path, for two resolved studies. How a value is typed does not count."""
    before, after = (dict(_leaves(parse(text, Path("study")), "")) for text in (old, new))
    return {
        path: f"{_shown(before.get(path))} -> {_shown(after.get(path))}"
        for path in before | after
        if before.get(path) != after.get(path)
        and _meaning(before.get(path)) != _meaning(after.get(path))
    }


def changed_entries(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return [name for name in {**old, **new} if old.get(name) != new.get(name)]


def causes(rule: str, old: Mapping[str, Any] | None, new: Mapping[str, Any]) -> list[str]:
    """Why a rule has work to do, from the specs of the last publishing and of this one."""
    if old is None:
        return ["the study has not been published here before"]
    reached = _CHAIN[: _CHAIN.index(rule) + 1] if rule in _CHAIN else (rule,)
    found = [
        f"{path}: {change}"
        for path, change in changed_settings(old["study"], new["study"]).items()
        if _reaches(path.partition(".")[0], rule)
    ]
    found += [f"the contents of {name}" for name in changed_entries(old["inputs"], new["inputs"])]
    found += [
        f"the version of {name}" for name in changed_entries(old["packages"], new["packages"])
    ]
    if set(changed_entries(old["code"], new["code"])) & set(reached):
        found.append("the code")
    return found or ["its files are missing from the store, or damaged"]


def _reaches(section: str, rule: str) -> bool:
    if rule == "analytic":
        return section in ("analytic", "sweep")
    further = section == "mapping" and rule == "trajectory"  # a later time needs a longer path
    return further or _ENTERS.get(section, len(_CHAIN)) <= _CHAIN.index(rule)


def _leaves(tree: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(tree, list) and any(isinstance(item, dict) for item in tree):
        tree = dict(enumerate(tree))
    if isinstance(tree, dict) and tree:
        for key, value in tree.items():
            yield from _leaves(value, f"{path}.{key}" if path else normal(key))
    else:
        yield path, tree


def _meaning(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_meaning, value))
    if isinstance(value, str):
        with suppress(InputError):
            return units.parse(value).value, units.parse(value).unit
        with suppress(InputError):
            return parse_date(value)[0]
    return value


def _shown(value: Any) -> str:
    text = f"[{', '.join(map(_shown, value))}]" if isinstance(value, list) else str(value)
    return (
        "(absent)"
        if value is None
        else text
        if len(text) < 100
        else f"{text[:40]} ... {text[-50:]}"
    )
