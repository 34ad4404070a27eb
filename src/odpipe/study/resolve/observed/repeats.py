"""Observed samples that are given twice: within a set's file, or by two sets."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeAlias

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.time import Epoch
from odpipe.cautions import warn
from odpipe.measurements.links import Link
from odpipe.measurements.repeats import measurement_of, originals
from odpipe.specs.simulation import Observed, SharedLink, TrackingSpec

_ROUNDING = 0.01  # of the noise; values that differ by less are the same
_ANOTHER_SOURCE = 0.1  # of the noise; one orbit in two formats differs by less
Overlaps: TypeAlias = dict[tuple[str, str], str]  # the samples that two sets share, in words


def without_repeats(spec: TrackingSpec, file: str) -> TrackingSpec:
    """Each link's samples in order of time, with only the file's first at each instant."""
    kept, times, differences = [], [], []
    for data in spec.observed:
        first = originals(data.elapsed)
        again = first != np.arange(len(first))
        times.append(data.elapsed[again])
        differences.append(_apart(data.values, data.values[first])[again])
        rows = np.flatnonzero(~again)[np.argsort(data.elapsed[~again], kind="stable")]
        kept.append(Observed(data.elapsed[rows], data.values[rows], data.modulus[rows]))
    if sum(map(len, times)):
        which = _described(spec, spec.start, np.concatenate(times), np.concatenate(differences))
        warn(
            "repeated_samples",
            f"{file} repeats samples of the set {spec.links[0].set}: {which}. Only the first at "
            "each instant counts; remove the others",
        )
    return replace(spec, observed=tuple(kept))


def with_shared_links(sets: Mapping[str, TrackingSpec]) -> tuple[dict[str, TrackingSpec], Overlaps]:
    """Each set keeps its samples, since a solution may use one set without the other."""
    twins: dict[Hashable, list[tuple[Link, Observed]]] = defaultdict(list)
    for name in sorted(sets):
        for link, data in zip(sets[name].links, sets[name].observed, strict=False):
            twins[measurement_of(link)].append((link, data))
    shared: dict[Link, Link] = {}
    found: dict[tuple[str, str], list[FloatArray]] = defaultdict(list)
    for own in twins.values():
        source, paired = np.arange(len(own)), set()
        for one, other, common in _in_common(own, sets):
            source[source == source[other]] = source[one]
            paired |= {one, other}
            found[own[one][0].set, own[other][0].set].append(common)
        shared |= {own[k][0]: SharedLink.of(own[k][0], int(source[k])) for k in paired}
    marked = {
        name: replace(spec, links=tuple(shared.get(link, link) for link in spec.links))
        for name, spec in sets.items()
    }
    return marked, {
        (kept, dropped): _described(sets[dropped], sets[dropped].start, *np.hstack(parts))
        for (kept, dropped), parts in found.items()
    }


def _in_common(
    twins: Sequence[tuple[Link, Observed]], sets: Mapping[str, TrackingSpec]
) -> Iterator[tuple[int, int, FloatArray]]:
    """Each two links that share samples, with the second's times and how far the values differ."""
    for (one, (early, mine)), (other, (late, theirs)) in combinations(enumerate(twins), 2):
        specs, count = (sets[early.set], sets[late.set]), len(mine.elapsed)
        first = originals(np.r_[mine.elapsed + (specs[0].start - specs[1].start), theirs.elapsed])
        again = first[count:] < count
        if not again.any():
            continue
        apart = _apart(theirs.values[again], mine.values[first[count:][again]])
        # No station names the source of a fix, so those that mostly differ are of two sources.
        differ = np.median(apart) > _ANOTHER_SOURCE * min(spec.noise for spec in specs)
        if late.observable.fewest_stations or not differ:
            yield one, other, np.array([theirs.elapsed[again], apart])


def doubt_overlaps(overlaps: Overlaps, used: Collection[str]) -> None:
    """A set that a solution only compares with may hold any samples."""
    for (kept, dropped), which in overlaps.items():
        if kept in used and dropped in used:
            warn(
                "repeated_samples",
                f"The sets {kept} and {dropped} select the same samples: {which}. They count "
                'once; part the sets by their dates or stations, or give one "use: false" in the '
                'solution\'s "weights"',
            )


def _apart(values: FloatArray, others: FloatArray) -> FloatArray:
    """For each sample, in the component that differs most."""
    return np.abs(values - others).reshape(len(values), -1).max(axis=1)


def _described(
    spec: TrackingSpec, start: Epoch, elapsed: FloatArray, differences: FloatArray
) -> str:
    text = f"{len(elapsed):,}, from {start + float(elapsed.min())}"
    if not (count := int(np.sum(differences > _ROUNDING * spec.noise))):
        return text
    worst = np.argmax(differences)
    return (
        f"{text}, of which {count:,} disagree in value, by up to {differences[worst]:.3g} "
        f"{spec.observable.unit} at {start + float(elapsed[worst])}"
    )
