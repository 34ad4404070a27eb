"""`figures`."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from odpipe.estimation.frames import ELLIPSES
from odpipe.study.document import Refusal, normal
from odpipe.study.sections.base import OneOrMore, Section, one_of
from odpipe.study.sections.expect import Reduction

# The keys that mean nothing to a kind of figure.
_UNUSED = {
    "curves": ("y",),
    "heat_map": ("lines", "curves"),
    "budget": ("x", "y"),
    "ellipse": ("x", "y", "reduce", "log"),
}
_MAJOR_AXES = sorted(ELLIPSES)


class CurveSection(Section):
    """One curve in each panel of a figure."""

    where: dict[str, Any] = Field(default_factory=dict)
    """Its values of some dimensions, over the figure's own."""
    quantities: OneOrMore[str] = Field(default_factory=list)
    """What it shows in each panel, if not the figure's quantities."""
    style: Annotated[str, one_of("line", "dashed", "points")] = "line"
    """How it is drawn."""


class FigureSection(Section):
    """A figure, saved under its name and shown in the report."""

    kind: Annotated[str, one_of("curves", "heat_map", "budget", "ellipse")] = "curves"
    """What is drawn."""
    title: str = ""
    """Above it."""
    caption: str = ""
    """Below it, in the report."""
    quantities: Annotated[OneOrMore[str], Field(min_length=1, max_length=12)]
    """One panel for each, such as `sky/sigma_sky_position`. For an ellipse, its major axis; for
    a budget, the sigma to split."""
    labels: OneOrMore[str] = Field(default_factory=list)
    """What each panel's values are called, if not by their long names."""
    x: str | None = None
    """The dimension along the bottom; by default the first one that is free, numbers first."""
    y: str | None = None
    """The dimension up the side of a heat map."""
    lines: str | None = None
    """One curve, ellipse or set of bars for each value of this dimension."""
    curves: dict[str, CurveSection] = Field(default_factory=dict)
    """Curves picked one by one, by their legend. With `lines`, each is drawn for every line."""
    where: dict[str, Any] = Field(default_factory=dict)
    """Values of the other dimensions; by default their first."""
    reduce: dict[str, Reduction] = Field(default_factory=dict)
    """Or the median, mean, rms, max or min along them."""
    log: OneOrMore[Annotated[str, one_of("x", "y")]] = Field(default_factory=list)
    """The axes with a logarithmic scale. A heat map chooses its own."""

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key in _UNUSED[self.kind]:
            if getattr(self, key):
                raise Refusal((key,), f"a figure of the kind {self.kind} has none; remove it")
        taken = {normal(name): "reduce" for name in self.reduce}
        for key in ("x", "y", "lines"):
            if (name := getattr(self, key)) and taken.setdefault(normal(name), key) != key:
                raise Refusal((key,), f'"{taken[normal(name)]}" has this dimension; choose another')
        self._require_drawable(self.quantities, ("quantities",))
        for label, curve in self.curves.items():
            self._require_drawable(curve.quantities, ("curves", label, "quantities"))
        return self

    def _require_drawable(self, quantities: list[str], path: tuple[str, ...]) -> None:
        for variable in (normal(quantity.rpartition("/")[2]) for quantity in quantities):
            if self.kind == "ellipse" and variable not in _MAJOR_AXES:
                raise Refusal(path, f"name an ellipse by its major axis: {', '.join(_MAJOR_AXES)}")
            if self.kind == "budget" and not variable.startswith(("sigma_", "budget_")):
                raise Refusal(path, 'only a sigma has a budget, as in "sky/sigma_sky_position"')
