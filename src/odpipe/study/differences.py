"""What differs between two studies, in their users' terms."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from odpipe.errors import InputError
from odpipe.formats.dates import parse_date
from odpipe.study import units
from odpipe.study.document import normal, parse


def settings_of(study: str, file: Path = Path("study")) -> dict[str, Any]:
    """A resolved study's values, by dotted path."""
    return dict(_leaves(parse(study, file), ""))


def changed_settings(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, str]:
    """How a value is typed does not count."""
    return {
        path: f"{_shown(before.get(path))} -> {_shown(after.get(path))}"
        for path in changed_entries(before, after)
        if _meaning(before.get(path)) != _meaning(after.get(path))
    }


def changed_entries(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [name for name in {**old, **new} if old.get(name) != new.get(name)]


def _leaves(tree: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(tree, list) and any(isinstance(item, dict) for item in tree):
        tree = dict(enumerate(tree))
    if isinstance(tree, dict) and tree:
        for key, value in tree.items():
            yield from _leaves(value, f"{path}.{_key(key, path)}" if path else normal(key))
    else:
        yield path, tree


def _key(key: Any, path: str) -> str:
    """The names of a sweep's cases are labels, and other keys may be typed in many ways."""
    return str(key) if path.endswith(".cases") else normal(key)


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
