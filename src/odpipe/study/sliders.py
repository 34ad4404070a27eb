"""A slider for each considered parameter, which stands for one `--set` on the whole study.

That sets the parameter's `sigma` if it is one number in every case. Otherwise it sets its `scale`,
which reaches lists, tables, Gates models, gravity fields and swept sigmas alike.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from odpipe.estimation.unknowns import in_words
from odpipe.specs.parameters import ParameterSpec
from odpipe.specs.publishing import Slider, SliderSetting
from odpipe.study import units
from odpipe.study.document import get, normal
from odpipe.study.load import Checked, Study
from odpipe.study.overrides import leaves
from odpipe.study.sections.parameters import FROM_FILE
from odpipe.study.sweep import Override
from odpipe.study.varied import Varied, vary

# The keys that give a parameter its size, with the words that go before their values.
_SIZES = {
    "sigma": "",
    "position_sigma": "position ",
    "velocity_sigma": "velocity ",
    "gates": "",
    "kaula": "Kaula ",
}
_MOST_NUMBERS = 8  # beside a slider
_ABSENT = SliderSetting("nothing", "Not in this case")


def sliders_of(study: Study, parameters: Varied[list[ParameterSpec]]) -> list[Slider]:
    considered = [one.name for own in parameters.values for one in own if one.role == "consider"]
    if not (names := list(dict.fromkeys(considered))):
        return []
    drawn = vary(lambda truth: truth.value.draw, study.section("truth"), key=bool)
    replaced = study.constant(frozenset[str]())
    for number, axis in enumerate(study.axes):
        if axis.sets("parameters"):
            shape = [-1 if k == number else 1 for k in range(len(study.axes))]
            positions = Varied(axis.overrides, np.arange(len(axis.overrides)).reshape(shape))
            own = vary(_replaced, positions, key=frozenset)
            replaced = vary(frozenset.union, replaced, own, key=frozenset)
    known: dict[Hashable, SliderSetting] = {}  # many cases share each

    def settings_in(
        sections: Checked, specs: list[ParameterSpec], drawn: bool, replaced: frozenset[str]
    ) -> dict[str, SliderSetting]:
        found = {}
        for spec in specs:
            if spec.name in names and spec.role != "ignore":
                given = (sections.tree or {}).get(spec.name)  # the state may go unlisted
                if (key := (spec.name, repr(given), drawn, replaced)) not in known:
                    known[key] = _setting(spec, given, drawn, _is_reached(study, spec, replaced))
                found[spec.name] = known[key]
        return found

    cases = vary(settings_in, study.section("parameters"), parameters, drawn, replaced)
    return [_slider(study, name, cases) for name in names]


def _slider(study: Study, name: str, cases: Varied[dict[str, SliderSetting]]) -> Slider:
    given = get(study.tree, "parameters", name)
    swept = any(axis.sets("parameters", name) for axis in study.axes)
    key: Literal["sigma", "scale"] = "scale" if swept or not _is_one_number(given) else "sigma"
    size = units.parse(get(given, key) or 1)
    settings = vary(lambda own: own.get(name, _ABSENT), cases, key=lambda setting: setting)
    axes = [a.name for a, n in zip(study.axes, settings.index.shape, strict=True) if n > 1]
    typed = float(size.number), size.typed_unit
    return Slider(name, key, *typed, settings.values, axes, settings.index.squeeze())


def _is_reached(study: Study, spec: ParameterSpec, replaced: frozenset[str]) -> bool:
    """By a `--set`, which acts before the sweep does."""
    return bool(get(study.tree, "parameters", spec.name)) and normal(spec.name) not in replaced


def _replaced(overrides: Sequence[Override]) -> frozenset[str]:
    """The parameters whose `scale` one position of an axis takes out of the study's hands."""
    return frozenset(
        path[1]
        for override in overrides
        for path, _ in leaves(*override)
        if path[0] == "parameters" and path[1:] and path[2:] in ((), ("scale",))
    )


def _is_one_number(given: Any) -> bool:
    sigma, keys = get(given, "sigma"), [key for key in (*_SIZES, "scale") if get(given, key)]
    return keys == ["sigma"] and isinstance(sigma, str) and normal(sigma) != FROM_FILE


def _setting(spec: ParameterSpec, given: Any, drawn: bool, reached: bool) -> SliderSetting:
    sigma = _in_words(given, units.parse(get(given, "scale") or 1).value)
    setting = SliderSetting("scales", "", sigma)
    if not reached:
        return replace(setting, effect="nothing", why="The sweep sets this")
    if spec.role == "estimate":
        return replace(setting, effect="rerun", why="Estimated in this case")
    if not any([*spec.sigma.values(), *(vars(spec.gates).values() if spec.gates else ())]):
        return replace(setting, effect="nothing", why="Zero, so there is no share to scale")
    if drawn:
        return replace(setting, effect="rerun", why="The truth is drawn with this sigma")
    return setting


def _in_words(given: Mapping[str, Any], scale: float) -> tuple[str | float, ...]:
    """What is too long to show, or comes from a file, is given as a factor."""
    sizes = {key: size for key in _SIZES if (size := get(given, key)) is not None}
    parts: list[str | float] = []
    if normal(sizes.get("sigma")) != FROM_FILE:
        for key, size in sizes.items():
            parts += [*["; "] * bool(parts), _SIZES[key], *_terms(size, scale)]
    few = 0 < sum(isinstance(part, float) for part in parts) <= _MOST_NUMBERS
    return tuple(parts) if few else (scale, " times as given")


def _terms(size: Any, scale: float) -> Iterator[str | float]:
    if isinstance(size, dict | list):
        entries = size.items() if isinstance(size, dict) else (("", one) for one in size)
        for k, (name, inner) in enumerate(entry for entry in entries if entry[1] is not None):
            yield ", " * bool(k) + f"{in_words(name)} " * bool(name)
            yield from _terms(inner, scale)
    else:
        measure = units.parse(size)
        yield float(measure.number) * scale
        yield f" {measure.typed_unit}".rstrip().replace(" %", "%")
