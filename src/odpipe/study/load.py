"""From a file to a `Study`, whose sections are checked once for each distinct value."""

import itertools
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar, get_args

import numpy as np

from odpipe.astro.bodies import BUILT_IN_BODIES, SolarSystem
from odpipe.errors import InputError, suggest
from odpipe.study import limits
from odpipe.study.changes import StudyChange, changed, doubt_swept, tree_of
from odpipe.study.document import (
    Origin,
    Refusal,
    Text,
    dump,
    find,
    get,
    locate,
    normal,
    parse,
)
from odpipe.study.extends import extended, read_tree
from odpipe.study.inputs import Inputs
from odpipe.study.overrides import assign, leaves, merge
from odpipe.study.resolve.bodies import resolve_bodies
from odpipe.study.sections.base import Name, validate
from odpipe.study.sections.root import StudySection
from odpipe.study.sweep import SWEPT_SECTIONS, Axis, Override, build_axis
from odpipe.study.varied import Varied, vary

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Checked:
    """One value of a section, with the tree that it came from."""

    path: tuple[str, ...]
    tree: Any
    value: Any


def load_study(source: Path | Mapping[str, Any], changes: Sequence[StudyChange] = ()) -> "Study":
    """From a file, or from a dict, whose paths start from the current folder."""
    path = source if isinstance(source, Path) else Path("study")
    tree = read_tree(path) if isinstance(source, Path) else tree_of(source, path.name)
    return Study(extended(tree, path, (), itertools.count(1)), path, Inputs(), changes)


def load_archived(
    text: str, files: Mapping[str, bytes], archive: Path, changes: Sequence[StudyChange] = ()
) -> "Study":
    """A study that `Study.resolved` wrote. It can reach no file but those given."""
    if len(text) > limits.EXTENDS_DEPTH * limits.STUDY_BYTES:
        raise InputError(f"{archive}: the study that it holds is over the size limit")
    tree = parse(text, archive)
    if find(tree, "extends"):
        raise InputError(f'{archive}: an archived study cannot have "extends"')
    return Study(tree, archive, Inputs(files), changes)


class Study:
    """A study file with its `extends` merged in. `fixed` holds the sections that are not swept."""

    def __init__(
        self, tree: dict[Any, Any], file: Path, inputs: Inputs, changes: Sequence[StudyChange] = ()
    ) -> None:
        tree = changed(tree, changes)
        self.tree, self.file, self.inputs = tree, file, inputs
        self.axes: list[Axis] = []
        self._swept: dict[str, Varied[Any]] = {}
        self._sections: dict[str, Varied[Checked]] = {}
        with self.locating():
            swept = set(SWEPT_SECTIONS) - {"analyses"}  # most of which are about the whole sweep
            unswept = {k: v for k, v in tree.items() if normal(k) not in swept}
            self.fixed: StudySection = validate(StudySection, unswept, (), inputs)
            self.name = _folder_name(self.fixed.name or file.stem)
            self.axes = [build_axis(name, axis, tree) for name, axis in self.fixed.sweep.items()]
            _require_apart(self.axes)
        doubt_swept(changes, self.axes)

    def resolved(self) -> str:
        """The whole study as one YAML text. Call it once the sections have been read."""
        tree = {key: value for key, value in self.tree.items() if normal(key) != "name"}
        return dump({"name": self.name, **self.inputs.with_names(tree)})

    def section(self, key: str) -> Varied[Checked]:
        if key not in self._sections:
            field = StudySection.model_fields[key]
            default = field.get_default(call_default_factory=True)
            check = partial(self._check, field.annotation, (key,), default=default)
            self._sections[key] = vary(check, self._trees(key), self._systems_for(key))
        return self._sections[key]

    @cached_property
    def systems(self) -> Varied[SolarSystem]:
        """The bodies, which other sections name."""
        trees = vary(partial(self._check, dict[Name, Any], ("bodies",)), self._trees("bodies"))
        return self.derive(lambda own: resolve_bodies(own or {}, self.inputs), trees)

    def _systems_for(self, key: str) -> Varied[SolarSystem]:
        apart = key in ("analytic", "stations", "solution")
        return self.constant(BUILT_IN_BODIES) if apart else self.systems

    def entries(self, key: str) -> dict[str, Varied[Checked]]:
        """Each named entry of a section by itself, so that one's axes do not multiply another's."""
        trees = self._trees(key)
        kind = get_args(StudySection.model_fields[key].annotation)[1]

        def entry(name: str) -> Varied[Checked]:
            own = vary(lambda tree: get(tree, name), trees, key=_frozen)
            if None in own.values:
                raise Refusal(("sweep",), f"{key}.{name} is in some cases only; give it to all")
            return vary(partial(self._check, kind, (key, name)), own, self._systems_for(key))

        return {name: entry(name) for name in self.names(key)}

    def names(self, key: str) -> list[str]:
        """The names in a section, in any case of the sweep."""
        names: dict[str, str] = {}
        for tree in self._trees(key).values:
            for name in self._check(dict[Name, Any], (key,), tree, default={}).value:
                names.setdefault(normal(name), name)
        return list(names.values())

    def has(self, key: str) -> bool:
        return any(self._trees(key).values)

    def derive(
        self,
        function: Callable[..., T],
        section: Varied[Checked],
        *others: Varied[Any],
        key: Callable[[T], Hashable] | None = None,
    ) -> Varied[T]:
        """`vary` over a section's values, with any refusal traced to the very value at fault."""

        def located(checked: Checked, *arguments: Any) -> T:
            with self.locating(checked):
                return function(checked.value, *arguments)

        return vary(located, section, *others, key=key)

    def own_case(self, varied: Varied[T]) -> T:
        """The value in the case that the study describes outside its sweep."""
        place = (min(a.baseline, n - 1) for a, n in zip(self.axes, varied.index.shape, strict=True))
        return varied.values[int(varied.index[tuple(place)])]

    def constant(self, value: T) -> Varied[T]:
        return Varied([value], np.zeros((1,) * len(self.axes), dtype=np.int64))

    @contextmanager
    def locating(self, checked: Checked | None = None) -> Iterator[None]:
        """Give each refusal its file and line."""
        try:
            yield
        except Refusal as refusal:
            tree, origin = self.tree, Origin(self.file, 1)
            if checked and checked.tree:
                tree = assign(tree, checked.path, checked.tree)
            raise locate(tree, refusal, origin) from None

    def _check(
        self,
        kind: Any,
        path: tuple[str, ...],
        tree: Any,
        system: SolarSystem = BUILT_IN_BODIES,
        default: Any = None,
    ) -> Checked:
        if tree is None:
            return Checked(path, tree, default)
        if isinstance(tree, dict):  # an entry set to null is one that is not there
            tree = {key: value for key, value in tree.items() if value is not None}
        with self.locating(Checked(path, tree, None)):
            return Checked(path, tree, validate(kind, tree, path, self.inputs.within(system)))

    def _trees(self, key: str) -> Varied[Any]:
        if key not in self._swept:
            self._swept[key] = self._sweep(key)
        return self._swept[key]

    def _sweep(self, key: str) -> Varied[Any]:
        parts: list[Varied[list[Override]]] = [self.constant([])]
        for number, axis in enumerate(self.axes):
            if axis.sets(key):
                shape = [-1 if k == number else 1 for k in range(len(self.axes))]
                own = Varied(axis.overrides, np.arange(len(axis.overrides)).reshape(shape))
                parts.append(vary(lambda all_: _under(key, all_), own, key=_frozen))
        base = get(self.tree, key)
        with self.locating():
            _require_spelt_right(key, base, self.axes)
            return vary(lambda *overrides: _overridden(key, base, overrides), *parts, key=_frozen)


def _under(key: str, overrides: list[Override]) -> list[Override]:
    return [(path, value) for path, value in overrides if normal(path[0]) == key]


def _require_spelt_right(key: str, base: Any, axes: list[Axis]) -> None:
    """A path through a misspelt name would otherwise add an entry, and be refused for its gaps."""
    if key not in ("bodies", "tracking", "stations", "relays", "mapping", "guidance", "analytic"):
        return
    for axis in axes:
        paths = [path for changes in axis.overrides for path, _ in _under(key, changes)]
        added = {normal(path[1]) for path in paths if len(path) == 2}
        names = list(base) if isinstance(base, dict) else []
        for name in {path[1] for path in paths if len(path) > 2 and not find(base, path[1])}:
            if normal(name) not in added and get_close_matches(name, names, cutoff=0.9):
                raise Refusal(
                    ("sweep", axis.name), f'{key} has no "{name}"; {suggest(name, names)}'
                )


def _overridden(key: str, tree: Any, overrides: tuple[list[Override], ...]) -> Any:
    """Wider changes go first. A dotted path replaces, and a whole section merges.

    What one change removes stays removed, though another would set something within it.
    """
    removed: list[tuple[str, ...]] = []
    for path, value in sorted((one for axis in overrides for one in axis), key=lambda o: len(o[0])):
        if any(gone == tuple(map(normal, path[: len(gone)])) for gone in removed):
            continue
        tree = assign(tree, path[1:], value, (key,)) if path[1:] else merge(tree, value, (key,))
        removed += [leaf for leaf, inner in leaves(path, value) if inner is None]
    return tree


def _frozen(tree: Any) -> Hashable:
    """Equal for trees that mean the same. A path means something else in another folder."""
    if isinstance(tree, dict):
        return "table", *((str(key), _frozen(value)) for key, value in tree.items())
    if isinstance(tree, list | tuple):
        return "list", *map(_frozen, tree)
    return (str(tree), tree.origin.file) if isinstance(tree, Text) else tree


def _require_apart(axes: list[Axis]) -> None:
    if len(axes) > limits.AXES:
        raise Refusal(("sweep",), f"the sweep passes the limit of {limits.AXES} axes")
    if (cases := np.prod([float(len(axis.coordinate)) for axis in axes])) > limits.CASES:
        raise Refusal(("sweep",), f"its {cases:,.0f} cases pass the limit of {limits.CASES:,}")
    owners: dict[str, str] = {}
    for axis in axes:
        changes = (one for overrides in axis.overrides for one in overrides)
        for path in {".".join(leaf) for change in changes for leaf, _ in leaves(*change)}:
            if (owner := owners.setdefault(path, axis.name)) != axis.name:
                raise Refusal(
                    ("sweep", axis.name), f"{path} is also set by the axis {owner}; set it in one"
                )


def _folder_name(name: str) -> str:
    if re.search(r"[/\\\x00-\x1f]|^[.\s]", name) or len(name.encode()) > 150:
        raise Refusal(
            ("name",),
            f'"{name}" cannot name a folder of results; give a short name with no slash in it '
            "and no dot before it",
        )
    if name.casefold() == "store":
        raise Refusal(("name",), 'the results folder keeps its cache in "store"; give another name')
    return str(name)
