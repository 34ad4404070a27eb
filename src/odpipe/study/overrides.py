"""Laying one tree over another, for `extends`, sweeps and the truth. Trees are never changed."""

import re
from collections.abc import Iterator
from typing import Any

from odpipe.study.document import Refusal, Text, find, get, normal

# Each key starts another way to say the same thing, so a table that brings one replaces the other.
_FORMS = {"position", "range", "semi_major_axis", "latitude", "spin_radius", "file", "body"}
_FORMS |= {"geostationary_longitude"}
# The keys that another one displaces.
_RIVALS = {
    "stop": ("duration",),
    "duration": ("stop",),
    "mean_anomaly": ("true_anomaly",),
    "true_anomaly": ("mean_anomaly",),
    "ephemeris": ("state", "transfer"),
    "transfer": ("state", "ephemeris"),
    "state": ("transfer", "ephemeris"),
    "space_weather": ("solar_flux", "ap"),
    "solar_flux": ("space_weather",),
}
# The keys of `drag` that an atmosphere has no use for.
_OF_OTHER_AIR = {
    "harris_priester": ("solar_flux", "ap", "space_weather"),
    "nrlmsise00": ("exponent",),
}
_SIGMAS = ("sigma", "position_sigma", "velocity_sigma")
_OF_A_BUDGET = ("source", "optional")


def merge(base: Any, over: Any, path: tuple[str, ...] = ()) -> Any:
    """Tables merge key by key, and `null` removes a key. Anything else replaces."""
    if not (isinstance(base, dict) and isinstance(over, dict)):
        return over
    merged = _inherited(base, over, path)
    spellings = {normal(key): key for key in merged}
    for key, value in over.items():
        own = spellings.get(normal(key), key)
        merged[own] = merge(merged.get(own), value, (*path, normal(key)))
        if value is None:
            del merged[own]
    return merged


def assign(tree: Any, path: tuple[str, ...], value: Any, above: tuple[str, ...] = ()) -> Any:
    """The tree with a new value at a path of keys and list indices."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(tree, list):
        if not key.isdigit() or int(key) >= len(tree):
            raise Refusal(above, f'"{key}" is not an index of this list, whose first is 0')
        index = int(key)
        return [*tree[:index], assign(tree[index], rest, value, (*above, key)), *tree[index + 1 :]]
    if isinstance(tree, str):
        raise Refusal(above, f'this is a single value, so "{key}" cannot be set within it')
    own = find(tree, key) or key
    inner = assign((tree or {}).get(own), rest, value, (*above, normal(key)))
    table = _without_rivals(tree or {}, {key: inner}, above) | {own: inner}
    if inner is None:
        del table[own]
    return table


def path_of(text: Text) -> tuple[Text, ...]:
    """The keys and indices of `a.b[0].c`."""
    parts = re.split(r"[.\[]", text.replace("]", ""))
    return tuple(Text.at(part.strip(), text.origin) for part in parts)


def leaves(
    path: tuple[str, ...], value: Any, merges: bool = False
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The paths that one override sets, with their values."""
    if isinstance(value, dict) and (merges or len(path) == 1):
        for key, inner in value.items():
            yield from leaves((*path, key), inner, merges=True)
    else:
        yield tuple(map(normal, path)), value


def _inherited(base: dict[Any, Any], over: dict[Any, Any], path: tuple[str, ...]) -> dict[Any, Any]:
    """What stays of a table when another is laid over it."""
    match path:
        case ("figures",):
            return {}
        case ("sweep", _):  # an axis gets all new values, but may go on setting the same thing
            kept = ("label",) if find(over, "cases") else ("label", "set")
            return {key: value for key, value in base.items() if normal(key) in kept}
        case ("parameters", _) if any(find(over, key) for key in _SIGMAS):
            # The figure is no longer a budget's, and whoever gave it means it to count.
            return {key: value for key, value in base.items() if normal(key) not in _OF_A_BUDGET}
        case ("trajectory", "state") | ("relays" | "analytic", _, "state") | ("stations", _):
            if any(normal(key) in _FORMS and find(base, key) is None for key in over):
                return {}
        case (*_, "drag") if isinstance(air := get(over, "atmosphere"), str):
            idle = _OF_OTHER_AIR.get(normal(air), ())
            base = {key: value for key, value in base.items() if normal(key) not in idle}
    return _without_rivals(base, over, path)


def _without_rivals(
    base: dict[Any, Any], over: dict[Any, Any], path: tuple[str, ...]
) -> dict[Any, Any]:
    rivals = {
        rival for key, value in over.items() if value for rival in _RIVALS.get(normal(key), ())
    }
    if path[:1] == ("parameters",) or path[:2] == ("truth", "offsets"):  # those keys are names
        rivals = set()
    return {key: value for key, value in base.items() if normal(key) not in rivals}
