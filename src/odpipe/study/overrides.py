"""Laying one tree over another, for `extends`, sweeps and the truth. Trees are never changed."""

from typing import Any

from odpipe.study.document import Refusal, find, normal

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
    "state": ("transfer",),
}


def merge(base: Any, over: Any, path: tuple[str, ...] = ()) -> Any:
    """Tables merge key by key, and `null` removes a key. Anything else replaces."""
    if not isinstance(over, dict):
        return over
    if not isinstance(base, dict) or _replaces(base, over, path):
        return over
    merged = dict(base)
    for key, value in over.items():
        inner = merge(merged.get(find(merged, key)), value, (*path, normal(key)))
        merged = _put(merged, key, inner, path, over)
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
        raise Refusal(above, f'this is a single value, so a sweep cannot set "{key}" within it')
    table = tree or {}
    inner = assign(table.get(find(table, key)), rest, value, (*above, normal(key)))
    return _put(table, key, inner, above, {})


def _put(
    table: dict[Any, Any], key: Any, value: Any, path: tuple[str, ...], given: dict[Any, Any]
) -> dict[Any, Any]:
    rivals = _RIVALS.get(normal(key), ()) if path[:1] != ("parameters",) and value else ()
    own = find(table, key) or key
    table = {k: v for k, v in table.items() if normal(k) not in rivals or find(given, k)}
    table[own] = value
    if value is None:
        del table[own]
    return table


def _replaces(base: dict[Any, Any], over: dict[Any, Any], path: tuple[str, ...]) -> bool:
    if path == ("figures",) or (len(path) == 2 and path[0] == "sweep"):
        return True
    if path[-1:] == ("state",) or (len(path) == 2 and path[0] == "stations"):
        return any(normal(key) in _FORMS and find(base, key) is None for key in over)
    return False
