"""A fit to a file with wild points, whose noise grows toward the horizon: its results and page."""

import numpy as np
import pytest
from pages import words
from studies import DEEP_SPACE, warned
from support import compute, write_study

import odpipe
from odpipe.report import residuals
from odpipe.report.figures.canvas import house_style

SIMULATED = """
tracking:
  dop: {type: doppler, stations: [DSS-14, DSS-43], duration: 2 d, interval: 5 min,
        count_time: 60 s, noise: 0.1 mm/s, min_elevation: 7 deg}
truth: {noise: false}
"""
FIT = """
tracking: {dop: {file: passes.tdm, noise: 0.1 mm/s}}
solution:
  method: fit
  editing: 4
  elevation_cutoff: 9 deg
  weights: {dop: {elevation_sigma: 0.02 mm/s}}
"""
SEGMENT = """META_START
TIME_SYSTEM = UTC
PARTICIPANT_1 = {}
PARTICIPANT_2 = sim
MODE = SEQUENTIAL
PATH = 1,2,1
INTEGRATION_INTERVAL = 60
INTEGRATION_REF = MIDDLE
META_STOP
DATA_START
{}DATA_STOP
"""
WILD = slice(60, 64)  # of DSS-14's samples


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("observed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("odpipe.results.publish.write_report", lambda *arguments: None)
        compute(write_study(folder, DEEP_SPACE, SIMULATED), folder / "results")
    samples = odpipe.intermediate(folder / "results/study", "simulation")
    text, random = "CCSDS_TDM_VERS = 2.0\n", np.random.default_rng(1)
    for station in ("DSS-14", "DSS-43"):
        own = samples.isel(sample=samples["tracked_by"].values == station)
        sigma = np.hypot(1e-7, 2e-8 / np.sin(own["elevation"].values) ** 2)
        values = own["value"].values + random.normal(0, sigma)
        values[WILD] += 2e-4 * (station == "DSS-14")
        pairs = zip(own["time"].values, values, strict=True)
        lines = "".join(f"DOPPLER_INTEGRATED = {time} {value:.13f}\n" for time, value in pairs)
        text += SEGMENT.format(station, lines)
    (folder / "passes.tdm").write_text(text)
    return folder


@pytest.fixture(scope="module")
def swept(folder):
    """The axis has the name of one of the results' dimensions."""
    sweep = "sweep: {pass: {set: tracking.dop.noise, values: [0.1 mm/s, 0.04 mm/s, 5 mm/s]}}"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("odpipe.results.publish.write_report", lambda *arguments: None)
        return compute(write_study(folder, DEEP_SPACE, FIT + sweep, "swept"), folder / "results")


def test_the_results_tell_the_wild_points_from_those_below_the_cutoff(swept):
    case = swept["residuals/dop"].to_dataset().isel({"pass": 0})
    wild = np.flatnonzero(case["tracked_by"] == "DSS-14")[WILD]
    assert np.flatnonzero(case["edited"]).tolist() == wild.tolist()
    stretch = case.isel(stretch=case["stretch_edited"].values).squeeze("stretch")
    assert [stretch["stretch_start"], stretch["stretch_stop"]] == list(case["time"][wild[[0, -1]]])
    assert case["pass_tracked_by"][stretch["stretch_pass"]] == "DSS-14"
    low = np.count_nonzero(case["sample_elevation"] < np.radians(9))
    assert case["stretch_samples"].sum() == low + 4 > 4
    assert case["pass_samples"].sum() == case["band_samples"].sum() == case["samples"]
    assert case["law_elevation_sigma"].item() == pytest.approx(2e-8, rel=0.3)
    assert all({"units", "time_scale"} & one.attrs.keys() for one in case.variables.values())


def test_the_page_says_what_was_left_out_and_keeps_wild_points_at_the_edge(swept):
    left_out, noise = residuals.findings(swept)
    assert "Editing left out 4 (" in left_out.basis[0]
    (row,) = (row for row in left_out.tables[0].rows if row[2] == "editing")
    assert (row[0], *row[3:]) == ("DSS-14", "4", "200 mm/s")
    assert "The study assumes 0.100 mm/s, and weights by 0." in noise.sentence
    with house_style():
        canvas = next(residuals.sketches(swept)).draw()
    top = canvas.panels[1].get_ylim()[1]
    edge = [line for line in canvas.panels[1].lines if line.get_marker() == "^"][-1]
    assert top < 3
    assert edge.get_ydata().tolist() == [top] * 4
    assert "edited, off the scale" in canvas.legend


def test_a_noise_far_from_the_assumed_is_warned_of(folder, swept, without_report):
    assert "are only" in warned(swept)["wrong_noise"]
    assert "(in 1 of 3 cases)" in warned(swept)["wrong_noise"]
    tight = FIT.replace("0.1 mm/s", "0.04 mm/s").replace("0.02 mm/s", "0.008 mm/s")
    said = warned(compute(write_study(folder, DEEP_SPACE, tight, "tight"), folder / "results"))
    assert list(said) == ["wrong_noise"]
    assert float(said["wrong_noise"].split()[2]) == pytest.approx(2.5, rel=0.1)


@pytest.mark.slow
def test_many_residuals_of_several_components_fit_on_a_small_page(publish):
    changes = """
tracking:
  dop: {type: doppler, stations: [DSS-14, DSS-43], duration: 3 d, interval: 10 s, noise: 0.1 mm/s}
  rng: {type: range, stations: [DSS-14], start: 2020-03-01T15:00:00, duration: 1 d,
        interval: 1 d, noise: 2 m}
  fixes: {type: position, duration: 3 d, interval: 30 s, noise: 30 km}
solution: {method: fit, editing: 3}
"""
    published = publish(changes, DEEP_SPACE)
    fixes = published.results["residuals/fixes"]
    assert fixes["pass_component"].values.tolist() == ["x", "y", "z"]
    assert fixes["pass_noise"].values == pytest.approx(30 * 0.985, rel=0.03)  # cut at 3 sigma
    assert "band_rms" not in fixes
    assert published.results["residuals/dop/samples"] > 20_000
    assert len(published.page.encode()) < 2e6
    assert "no pass has the two samples" in words(published.page, "residuals")
    assert "more stretches" in words(published.page, "residuals")
