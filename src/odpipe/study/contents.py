"""Everything that a study will publish, worked out and checked before any job runs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from odpipe.analytic.base import Model
from odpipe.astro.bodies import SUN
from odpipe.estimation.frames.cartesian import PlaneOfSky, Rtn
from odpipe.specs.publishing import Assumed, Slider
from odpipe.specs.selections import AnalysisSpec, Expectation, FigureSpec, RecommendationSpec
from odpipe.specs.tasks import AnalyticTask
from odpipe.study import limits
from odpipe.study.cases import Case, Cost, Family, PlannedGroup
from odpipe.study.document import Refusal, normal
from odpipe.study.flow import Flow, named_mappings
from odpipe.study.load import Checked, Study
from odpipe.study.overrides import leaves
from odpipe.study.resolve.design import resolve_requirement
from odpipe.study.resolve.guidance import Guided
from odpipe.study.resolve.mapping import Output
from odpipe.study.resolve.selections import (
    Catalog,
    resolve_analysis,
    resolve_expectation,
    resolve_figure,
)
from odpipe.study.sections.analyses import DesignSection
from odpipe.study.sections.base import named, validate
from odpipe.study.sections.mapping import AnyMapping
from odpipe.study.sweep import SWEPT_SECTIONS
from odpipe.study.varied import Varied, vary

_OUTPUTS = ("mapping", "guidance", "analytic", "analyses")
_NUMERICAL = [key for key in SWEPT_SECTIONS if key not in _OUTPUTS]


@dataclass
class Contents:
    groups: dict[str, PlannedGroup] = field(default_factory=dict)  # mappings and analytic entries
    floors: dict[str, PlannedGroup] = field(default_factory=dict)  # by the mapping that they are of
    solutions: PlannedGroup | None = None
    has_residuals: bool = False
    assumed: Assumed = field(default_factory=Assumed)
    sliders: list[Slider] = field(default_factory=list)
    analyses: list[AnalysisSpec] = field(default_factory=list)
    expectations: list[Expectation] = field(default_factory=list)
    figures: list[FigureSpec] = field(default_factory=list)


def contents_of(study: Study, versions: Mapping[str, str]) -> Contents:
    with study.locating():
        contents, variables = Contents(), {}
        mappings, analytic = study.entries("mapping"), study.entries("analytic")
        plans = study.entries("guidance")
        designs = _designs(study)
        _require_distinct(study, {"mapping": mappings, "guidance": plans, "analytic": analytic})
        given = [one.value is not None for one in study.section("trajectory").values]
        floors, all_fits = {}, False
        if all(given):
            flow = Flow(study, mappings, versions)
            contents.assumed, contents.sliders = flow.assumed, flow.sliders
            contents.solutions = PlannedGroup(flow.solutions, _dimensions(study, _NUMERICAL))
            contents.has_residuals, all_fits = flow.has_residuals, all(flow.fits.values)
            if not (mappings or flow.has_residuals):
                mappings = {"state": _default_mapping(study, flow)}
            every: list[Output] = []
            for name, sections in mappings.items():
                dimensions = _dimensions(study, _NUMERICAL, ("mapping", name))
                contents.groups[name], floors[name], outputs = flow.mapping(
                    name, sections, dimensions
                )
                _require_small(study, name, dimensions, outputs)
                variables[name] = _variables_of(outputs, any(flow.fits.values))
                every += outputs
            guided: list[Guided] = []
            for name, sections in plans.items():
                used = [("mapping", typed) for typed in named_mappings(sections)]
                dimensions = _dimensions(study, _NUMERICAL, ("guidance", name), *used)
                contents.groups[name], own = flow.guidance(name, sections, dimensions)
                variables[name] = {k: unit for one in own for k, unit in one.variables.items()}
                guided += own
            for name, sections in designs.items():
                _add_design(contents, study, flow, name, sections)
            flow.doubt_windows([*every, *guided])
            flow.doubt_gates(guided)
        elif (
            not analytic
            or mappings
            or plans
            or designs
            or any(study.has(key) for key in _NUMERICAL)
        ):
            raise Refusal(
                ("trajectory",), 'this section is missing; only "analytic" can do without'
            )
        for name, sections in analytic.items():
            contents.groups[name], variables[name] = _analytic(study, name, sections, versions)

        names = {f"residuals/{name}" for name in study.names("tracking") if contents.has_residuals}
        unknown = dict.fromkeys([*names, *study.fixed.analyses])
        swept = {name: group.dimensions for name, group in contents.groups.items()}
        catalog = Catalog({axis.name: axis for axis in study.axes}, variables | unknown, swept)
        axes = {name: swept[name] for name in (*floors, *plans)}
        for name, section in study.fixed.analyses.items():
            if name in designs:
                continue
            analysis = resolve_analysis(name, section, catalog, axes, all_fits)
            contents.analyses.append(analysis)
            if isinstance(analysis, RecommendationSpec) and analysis.mapping in floors:
                contents.floors[analysis.mapping] = floors[analysis.mapping]
        for number, entry in enumerate(study.fixed.expect):
            contents.expectations.append(resolve_expectation(entry, number, catalog))
        for name, figure in study.fixed.figures.items():
            contents.figures.append(resolve_figure(name, figure, catalog))
        return contents


def _designs(study: Study) -> dict[str, Varied[Checked]]:
    """The analyses that are stages, and can be swept. The others conclude across a sweep."""
    own = {
        normal(k): k for k, one in study.fixed.analyses.items() if isinstance(one, DesignSection)
    }
    for axis in study.axes:
        for change in (one for overrides in axis.overrides for one in overrides):
            for (section, *keys), _ in leaves(*change):
                if section == "analyses" and (not keys or keys[0] not in own or "kind" in keys[1:]):
                    text = 'of the analyses, only the settings of a "schedule" can be swept'
                    raise Refusal(("sweep", axis.name), text)
    entries = study.entries("analyses") if own else {}
    return {name: entries[name] for name in own.values()}


def _add_design(
    contents: Contents, study: Study, flow: Flow, name: str, sections: Varied[Checked]
) -> None:
    used = [("mapping", one.value.mapping) for one in sections.values]
    dimensions = _dimensions(study, _NUMERICAL, ("analyses", name), *used)
    group, goals = flow.schedule(name, sections, dimensions)
    mapping = named(study.own_case(sections).value.mapping, contents.groups, "mapping", ())
    axes = [axis.name for axis in study.axes]
    contents.analyses.append(resolve_requirement(name, mapping, goals, axes, dimensions))
    contents.groups[name] = group


def _dimensions(study: Study, sections: list[str], *entries: tuple[str, str]) -> list[str]:
    """The axes that set something upstream of a group, or that set nothing at all."""
    paths = [*((key,) for key in sections), *entries]
    return [a.name for a in study.axes if not a.sets() or any(a.sets(*path) for path in paths)]


def _default_mapping(study: Study, flow: Flow) -> Varied[Checked]:
    tree = {"frame": (PlaneOfSky if flow.central_body == SUN else Rtn).name}
    return study.constant(Checked(("mapping",), None, validate(AnyMapping, tree, ())))


def _analytic(
    study: Study, name: str, sections: Varied[Checked], versions: Mapping[str, str]
) -> tuple[PlannedGroup, dict[str, str] | None]:
    families: dict[tuple[str, ...], Family] = {}
    variables: dict[str, str] = {}

    def case(model: Model) -> Case:
        results = {quantity.name: quantity.unit for quantity in model.results}
        if (kind := (model.name, *results)) not in families:
            families[kind] = Family(AnalyticTask(kind), versions[AnalyticTask.stage], Cost(3e-3))
            variables.update(results)
        return Case(families[kind], model)

    cases = vary(case, study.derive(lambda own: own.built(), sections), key=lambda one: one.key)
    return PlannedGroup(cases, _dimensions(study, [], ("analytic", name))), variables


def _variables_of(outputs: list[Output], fitted: bool) -> dict[str, str] | None:
    variables = {"position": "km", "velocity": "km/s", "samples": "1", "predicted": "1"}
    variables |= {"iterations": "1", "weighted_rms": "1"} if fitted else {}
    for output in outputs:
        frame = output.spec.frame
        if frame.quantities is None:
            return None
        variables |= {"samples_so_far": "1"} if output.spec.latency is not None else {}
        kinds = {"sigma", "value", "budget", "formal", "shift"} - set(output.spec.omit)
        kinds |= {"a_priori"} if "budget" in kinds else set()
        kinds |= {"error", "correction"} if fitted else set()
        variables |= {
            f"{kind}_{q.name}": q.unit for kind in sorted(kinds) for q in frame.with_sigmas()
        }
        others = *frame.others, *(ellipse.angle for ellipse in frame.ellipses)
        variables |= {quantity.name: quantity.unit for quantity in others}
    return variables


def _require_distinct(study: Study, groups: Mapping[str, Iterable[str]]) -> None:
    taken = {"residuals", "archive"}
    for section, names in {**groups, "analyses": study.fixed.analyses}.items():
        for name in names:
            if normal(name) in taken:
                raise Refusal(
                    (section, name), "another group of the results has this name; rename it"
                )
            taken.add(normal(name))


def _require_small(study: Study, name: str, dimensions: list[str], outputs: list[Output]) -> None:
    cases = math.prod(len(axis.coordinate) for axis in study.axes if axis.name in dimensions)
    if (rows := cases * max(output.spec.count for output in outputs)) > limits.RESULT_ROWS:
        raise Refusal(
            ("mapping", name),
            f"its cases times its times are {rows:,}, over the limit of {limits.RESULT_ROWS:,}",
        )
