import itertools
from copy import copy
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support import CRUISE, ROOT, write_study

from odpipe.errors import InputError
from odpipe.pipeline.planning.planner import Plan, prepare
from odpipe.report.figures.canvas import house_style
from odpipe.report.figures.tracking import passes


def names_in(folder):
    return {file.stem for file in (folder / "figures").iterdir()}


def test_curves_are_in_the_unit_on_their_axis_and_in_the_order_of_x(sweep):
    canvas = sweep.draw("{quantities: [sky/sigma_los_velocity], x: cutoff, lines: who}")
    (panel,) = canvas.panels
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("Elevation cutoff (deg)", "mm/s")
    expected = sweep.results["sky/sigma_los_velocity"].isel(time=0).sortby("cutoff")
    for name, line in canvas.legend.items():
        assert list(line.get_xdata()) == [-1, 10, 20, 89]
        assert_allclose(line.get_ydata(), expected.sel(who=name) * 1e6)
    assert len(canvas.legend) == 4


def test_a_figure_names_the_case_that_it_holds_and_what_it_reduces(sweep):
    canvas = sweep.draw("{quantities: [arc/sigma_position], x: time, reduce: {who: max}}")
    assert canvas.case == (
        "cutoff: 20 deg; max over 4 values of who; reconstructed from all data until "
        "1993-07-31 10:59 UTC; about the Sun, with the pole of the orbit about it"
    )
    expected = sweep.results["arc/sigma_position"].sel(cutoff=20).max("who")
    assert_allclose(canvas.panels[0].lines[0].get_ydata(), expected)
    assert canvas.panels[0].get_xlabel() == "Mapping time (UTC), from 1993-07-22"


def test_a_curve_without_the_dimension_is_a_level_line(sweep):
    canvas = sweep.draw("""
        quantities: [sky/sigma_los_velocity]
        x: cutoff
        curves: {numerical: {}, closed form: {quantities: [pass/sigma_range_rate], style: dashed}}
    """)
    level = float(sweep.results["pass/sigma_range_rate"]) * 1e6
    assert_allclose(canvas.legend["closed form"].get_ydata(), [level, level])


def test_names_along_x_are_not_joined_by_a_line(sweep):
    (panel,) = sweep.draw("{quantities: [sky/sigma_sky_position], x: who}").panels
    assert [tick.get_text() for tick in panel.get_xticklabels()][:3] == ["<script>", "=1+1", "$x_{"]
    assert panel.lines[0].get_linestyle() == "None"


def test_a_log_scale_keeps_negative_values_in_sight(sweep):
    (panel,) = sweep.draw("{quantities: [sky/position], x: xyz, log: [y]}").panels
    values = panel.lines[0].get_ydata()
    assert panel.get_ylim()[0] < values.min() < 0


def test_a_date_axis_is_drawn_at_its_dates(dates):
    (panel,) = dates.draw("{quantities: [sky/sigma_sky_position], x: start}").panels
    assert panel.lines[0].get_xdata()[-1] == np.datetime64("1993-07-25")


@pytest.mark.parametrize(
    ("major", "axes", "scale"),
    [
        ("sky/sigma_sky_position", ["east_position", "north_position"], 1),
        ("sky/sigma_sky_velocity", ["east_velocity", "north_velocity"], 1e6),
        ("arrival/sigma_b_major", ["b_dot_t", "b_dot_r"], 1),
    ],
)
def test_an_ellipse_is_one_sigma_of_the_covariance_all_round(sweep, major, axes, scale):
    (panel,) = sweep.draw(f"{{kind: ellipse, quantities: [{major}]}}").panels
    covariance = sweep.results[major.split("/")[0]]["covariance"].isel(who=0, cutoff=0, time=0)
    inverse = np.linalg.inv(covariance.sel(row=axes, column=axes).values)
    points = panel.lines[0].get_xydata() / scale
    assert_allclose(np.einsum("ni,ij,nj->n", points, inverse, points), 1, 1e-6)
    assert panel.yaxis_inverted() == ("b_dot_r" in axes)


def test_monte_carlo_runs_are_points_on_the_ellipse(fit):
    canvas = fit.draw("{kind: ellipse, quantities: [sky/sigma_sky_position], where: {cutoff: 25}}")
    runs = fit.results["sky"].to_dataset().sel(cutoff=25).isel(time=0)
    expected = [runs["error_east_position"], runs["error_north_position"]]
    assert_allclose(canvas.legend["4 runs"].get_data(), expected)
    assert "run:" not in canvas.case


def test_budget_bars_are_ranked_and_add_in_squares_to_the_sigma(sweep):
    (panel,) = sweep.draw("{kind: budget, quantities: [sky/sigma_sky_position]}").panels
    total, *shares = (bar.get_width() for bar in panel.patches)
    assert shares == sorted(shares, reverse=True)
    assert_allclose(
        [total, np.linalg.norm(shares)], sweep.results["sky/sigma_sky_position"][0, 0, 0]
    )
    labels = [tick.get_text().replace(" ", "_") for tick in panel.get_yticklabels()]
    budget = sweep.results["sky/budget_sky_position"][0, 0, 0]
    assert_allclose(shares, budget.sel(source=labels[1:]))


def test_a_budget_has_the_unit_of_its_total_though_every_share_is_less(sweep):
    shrunk, sky = copy(sweep), sweep.results["sky"].to_dataset()
    factor = 1.001 / float(sky["sigma_sky_position"][0, 0, 0])
    shrunk.results = sweep.results.copy()
    shrunk.results["sky"] = sky.assign(budget_sky_position=sky["budget_sky_position"] * factor)
    (panel,) = shrunk.draw("{kind: budget, quantities: [sky/sigma_sky_position]}").panels
    assert_allclose(panel.patches[0].get_width(), 1.001)
    assert panel.patches[1].get_width() < 1
    assert panel.get_xlabel() == "1-sigma (km)"


def test_a_heading_beside_long_labels_stays_out_of_the_next_panel(sweep):
    renamed, sky = copy(sweep), sweep.results["sky"].to_dataset()
    renamed.results = sweep.results.copy()
    renamed.results["sky"] = sky.assign_coords(
        source=[
            name.replace("troposphere", "slowly varying troposphere")
            for name in sky["source"].values
        ]
    )
    both = "{kind: budget, quantities: [sky/sigma_sky_position, sky/sigma_sky_velocity]}"
    with house_style():
        (left, _, width, _), (next_left, *_) = renamed.draw(both).render("").panels
    assert left + width <= next_left


def test_bars_on_a_log_scale_are_still_drawn(sweep):
    canvas = sweep.draw("{kind: budget, quantities: [sky/sigma_sky_position], log: [x]}")
    assert all(bar.get_window_extent().width > 1 for bar in canvas.panels[0].patches)


def test_a_budget_of_some_sources_is_not_called_the_total(sweep):
    some = "{kind: budget, quantities: [sky/sigma_sky_position], where: {source: noise}}"
    assert sweep.draw(some).panels[0].get_yticklabels()[0].get_text() == "these together"


def test_a_heat_map_leaves_cases_without_an_answer_blank(sweep):
    canvas = sweep.draw("{kind: heat_map, quantities: [sky/sigma_sky_position], x: cutoff, y: who}")
    cells = canvas.panels[0].images[0].get_array()
    expected = sweep.results["sky/sigma_sky_position"].isel(time=0).sortby("cutoff")
    assert_allclose(cells.filled(np.nan), expected)
    assert cells.mask[:, -1].all()


@pytest.mark.parametrize(
    "description",
    [
        "kind: curves, x: who",
        "kind: budget",
        "kind: ellipse",
        "kind: heat_map, x: who, y: time",
    ],
)
def test_a_figure_of_failed_cases_says_so(sweep, description):
    canvas = sweep.draw(
        f"{{{description}, quantities: [sky/sigma_sky_position], where: {{cutoff: 89}}}}"
    )
    with house_style():
        assert b"No case here has an answer" in canvas.render("").svg


def test_the_legend_and_the_panels_do_not_overlap_or_leave_the_figure(sweep):
    four = ", ".join(f"sky/sigma_{q}" for q in ("los_position", "sky_position") * 2)
    canvas = sweep.draw(f"{{quantities: [{four}], x: cutoff, lines: who}}")
    with house_style():
        picture = canvas.render("A title")
    boxes = [(x + 3, y + 3, x + w - 3, y + h - 3) for x, y, w, h in picture.panels + picture.legend]
    for a, b in itertools.combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    assert np.all(np.min(boxes, axis=0)[:2] >= picture.body[:2])
    assert np.all(np.max(boxes, axis=0)[2:] <= picture.size)


def test_a_pass_that_lasts_for_months_keeps_its_daily_shape():
    hours = np.arange(24 * 60)
    columns = {"elevation": 0.6 + 0.4 * np.sin(2 * np.pi * hours / 24), "pass": 0 * hours}
    columns["time"] = np.datetime64("1994-10-12T00", "ms") + hours * np.timedelta64(1, "h")
    columns |= {key: np.full(hours.size, "one") for key in ("set", "tracked_by")}
    canvas = passes(xr.Dataset({key: ("sample", values) for key, values in columns.items()}))
    assert np.sum(canvas.panels[0].lines[1].get_ydata() > np.degrees(0.999)) == 60


def test_users_words_stay_text_in_a_figure(sweep):
    svg = ElementTree.parse(sweep.folder / "figures" / "budget.svg")
    texts = {element.text for element in svg.iter("{http://www.w3.org/2000/svg}text")}
    assert {"<script>", "=1+1", "$x_{", "$x_{ <script>", "$a_{", "_b"} <= texts


def test_defaults_fill_in_the_kinds_that_the_study_does_not_describe(sweep, fit, dates):
    assert names_in(sweep.folder) == {"budget", "budget-2", "ellipse", "orbit", "passes"}
    assert names_in(fit.folder) == {
        "sky-cutoff",
        "budget",
        "ellipse",
        "orbit",
        "passes",
        "residuals",
        "residuals-elevation",
        "residuals-noise",
    }
    assert names_in(dates.folder) == {"sky-start", "ellipse", "orbit", "passes"}
    assert (fit.folder / "figures" / "passes.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ("{quantities: [pass/sigma_declination], x: cutoff}", 'does not vary along "cutoff"'),
        ("{quantities: [sky/sigma_sky_position], lines: source}", 'does not vary along "source"'),
        ("{kind: ellipse, quantities: [advice/sigma_sky_position]}", "advice has no ellipse"),
        (
            "{quantities: [sky/sigma_sky_position], curves: "
            "{a: {}, b: {quantities: [sky/samples]}}}",
            "mixes 1 and km",
        ),
    ],
)
def test_a_figure_that_the_results_cannot_give_is_refused(sweep, description, message):
    with pytest.raises(InputError, match=message):
        sweep.draw(description)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("kind: ellipse, quantities: sky/sigma_los_position", "by its major axis"),
        ("kind: budget, quantities: sky/samples", "only a sigma has a budget"),
        ("kind: heat_map, quantities: sky/samples, lines: time", "has none"),
        ("quantities: sky/samples, x: time, lines: time", '"x" has this dimension'),
    ],
)
def test_a_senseless_description_is_refused_with_its_line_before_any_job(tmp_path, keys, message):
    study = write_study(tmp_path, CRUISE, f"figures:\n  bad: {{{keys}}}")
    with pytest.raises(InputError, match=f"study.yaml:3: figures.bad.*{message}"):
        prepare([study])


def test_changing_a_figure_computes_no_stage(publish, tmp_path):
    figure = "figures: {{f: {{kind: budget, quantities: sky/sigma_los_position, title: {}}}}}"
    publish(figure.format("Before"))
    study = write_study(tmp_path, CRUISE, figure.format("After"))
    plan = Plan(prepare([study]), tmp_path / "results", slots=1)
    tasks = [task for job in plan.jobs for task, _ in job.spec.tasks]
    assert [name.split("/")[0] for name in tasks] == ["publish"]


@pytest.mark.slow
def test_the_manuals_examples_are_drawn(publish):
    example = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8").split("```")[1]
    changes = "name: study" + example.removeprefix("yaml")
    published = publish(changes, base=ROOT / "config" / "config.yaml")
    assert {"cutoff", "picked", "map", "limits", "shape"} <= names_in(published.folder)
