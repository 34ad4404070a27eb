"""`odpipe diff`: what differs between two results or archives, in settings and in values."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from odpipe.errors import InputError
from odpipe.formats import netcdf
from odpipe.study import units
from odpipe.study.differences import changed_entries, changed_settings, settings_of

_MOST_LISTED = 6  # of labels or names in one line
_MOST_VARIABLES = 12  # of one group


def compare(a: Path, b: Path, tolerance: float = 0.0) -> tuple[list[str], bool]:
    """The lines to show, and whether any value differs by more than a share of the larger one.

    Cases are matched by their labels. One that only one file has counts as a difference.
    """
    with netcdf.open_results(a) as first, netcdf.open_results(b) as second:
        settings = list(_settings(first, second, a, b))
        versions = list(_versions(first, second))
        values = list(_values(_groups(first), _groups(second), tolerance))
    within = f", to within {tolerance:g}" if tolerance else ""
    lines = _section("Settings", settings) + _section("Versions", versions)
    return lines + _section("Values", values, within), bool(values)


def _section(title: str, lines: list[str], within: str = "") -> list[str]:
    if not lines:
        return [f"{title} are the same{within}."]
    return [f"{title} differ:", *(f"  {line}" for line in lines)]


def _settings(first: xr.DataTree, second: xr.DataTree, a: Path, b: Path) -> Iterator[str]:
    before, after = (
        settings_of(str(tree.attrs.get("study", "name: none")), path)
        for tree, path in ((first, a), (second, b))
    )
    yield from (f"{path}: {change}" for path, change in changed_settings(before, after).items())
    old, new = _table(first, "input_files"), _table(second, "input_files")
    yield from (f"the contents of {n}" for n in changed_entries(old, new) if n in old and n in new)


def _versions(first: xr.DataTree, second: xr.DataTree) -> Iterator[str]:
    old, new = _table(first, "versions"), _table(second, "versions")
    for name in changed_entries(old, new):
        yield f"{name}: {old.get(name, '(absent)')} -> {new.get(name, '(absent)')}"
    if stages := changed_entries(_table(first, "code_digests"), _table(second, "code_digests")):
        yield f"the code or libraries of: {', '.join(stages)}"


def _table(tree: xr.DataTree, attribute: str) -> dict[str, Any]:
    with suppress(KeyError, TypeError, ValueError):
        return dict(json.loads(tree.attrs[attribute]))
    return {}


def _groups(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    return {
        node.path[1:]: node.to_dataset()
        for node in tree.subtree
        if node.has_data and node.path.split("/")[1] != netcdf.ARCHIVE_GROUP
    }


def _values(
    first: dict[str, xr.Dataset], second: dict[str, xr.Dataset], tolerance: float
) -> Iterator[str]:
    yield from _unshared("groups", list(first), list(second))
    for name in (name for name in first if name in second):
        a, b, lines = _aligned(first[name], second[name])
        names = [[str(key) for key in one.variables if key not in one.indexes] for one in (a, b)]
        lines += _unshared("variables", *names)
        yield from (f"{name}: {line}" for line in lines)
        shared = [key for key in names[0] if key in names[1]]
        shared.sort(key=lambda key: not key.startswith("sigma_"))
        found = {key: line for key in shared if (line := _difference(a[key], b[key], tolerance))}
        yield from (f"{name}/{key}: {found[key]}" for key in list(found)[:_MOST_VARIABLES])
        if rest := list(found)[_MOST_VARIABLES:]:
            yield f"{name}: and {_listing(rest)}"


def _aligned(a: xr.Dataset, b: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset, list[str]]:
    """Both on the labels that they share, with lines on the others."""
    lines: list[str] = []
    for dim in (dim for dim in a.indexes if dim in b.indexes):
        own, other = _labels(a[dim], a[dim]), _labels(b[dim], a[dim])
        if own != other:
            lines += list(_unshared(str(dim), own, other)) or _repeated(str(dim), own, other)
            places = {label: k for k, label in enumerate(other)}
            shared = [k for k, label in enumerate(own) if label in places]
            a, b = a.isel({dim: shared}), b.isel({dim: [places[own[k]] for k in shared]})
    return a, b, lines


def _repeated(dim: str, own: list[str], other: list[str]) -> list[str]:
    return [f"{dim} has {len(own)} labels, then {len(other)}"] * (len(own) != len(other))


def _labels(axis: xr.DataArray, like: xr.DataArray) -> list[str]:
    """An axis keeps the unit in which it was typed, so numbers are put in that of `like`."""
    if axis.dtype.kind == "M":
        return np.datetime_as_string(axis.values, "ms").tolist()
    if axis.dtype.kind not in "fiu":
        return list(map(str, axis.values.tolist()))
    numbers, unit, wanted = axis.values, axis.attrs.get("units"), like.attrs.get("units")
    if unit != wanted:
        with suppress(InputError):
            (own, base), (other, other_base) = (
                units.scale_of(str(unit)),
                units.scale_of(str(wanted)),
            )
            if base == other_base:
                numbers, unit = numbers * float(own / other), wanted
    suffix = "" if unit in ("1", None) else f" {unit}"
    return [f"{number:.14g}{suffix}" for number in numbers.tolist()]


def _unshared(what: str, first: Sequence[str], second: Sequence[str]) -> Iterator[str]:
    for which, own, other in (("first", first, set(second)), ("second", second, set(first))):
        if only := [name for name in own if name not in other]:
            yield f"{what} only in the {which}: {_listing(only)}"


def _listing(names: Sequence[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def _difference(a: xr.DataArray, b: xr.DataArray, tolerance: float) -> str:
    if dict(a.sizes) != dict(b.sizes):
        return f"its shape is {_shape(a)}, then {_shape(b)}"
    if a.attrs.get("units") != b.attrs.get("units"):
        return f"its unit is {a.attrs.get('units')}, then {b.attrs.get('units')}"
    old, new = a.values, b.load().transpose(*a.dims).values
    if old.dtype.kind in "fiu" and new.dtype.kind in "fiu":
        same = (old == new) | (np.isnan(old) & np.isnan(new))
        with np.errstate(all="ignore"):
            shares = np.abs(old - new.astype(float)) / np.maximum(np.abs(old), np.abs(new))
        shares = np.where(same, 0.0, np.where(np.isnan(shares), np.inf, shares))
    else:
        shares = np.where(old.astype(object) == new.astype(object), 0.0, np.inf)
    if not (count := np.count_nonzero(shares > tolerance)):
        return ""
    worst = np.unravel_index(np.argmax(shares), shares.shape)
    place = ", ".join(
        f"{dim}={_labels(a[dim][k : k + 1], a[dim])[0]}"
        for dim, k in zip(a.dims, worst, strict=True)
        if a.sizes[dim] > 1
    )
    shown = [f"{v:.7g}" if isinstance(v, float) else f'"{v}"' for v in (old[worst], new[worst])]
    size = f", by up to {shares[worst]:.2g} of their size" if np.isfinite(shares[worst]) else ""
    at = f" at {place}" if place else ""
    return f"{count:,} of {old.size:,} differ{size}: {' -> '.join(shown)}{at}"


def _shape(array: xr.DataArray) -> str:
    return "(" + ", ".join(f"{dim}: {size}" for dim, size in array.sizes.items()) + ")"
