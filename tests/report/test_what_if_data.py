"""What the panel "What if" is given, without a browser."""

import json
import re

import numpy as np
import pytest
import xarray as xr
from support import ROOT, compute

from odpipe.report.cases import ResultGroup
from odpipe.report.gallery import Gallery
from odpipe.report.what_if.cards import rough_size
from odpipe.report.what_if.shares import shares_in
from odpipe.report.write import write_report


def data_of(page):
    return json.loads(re.search('id="what-if-data">(.*?)</script>', page)[1])


def b_plane(covariances):
    """A mapping's variables, from each source's covariance of B.T and B.R."""
    variances, axes = np.linalg.eigh(covariances.sum(axis=0))
    directions = {"b_dot_t": [1, 0], "b_dot_r": [0, 1], "b_major": axes.T[1], "b_minor": axes.T[0]}
    data = {
        f"budget_{name}": ("source", np.sqrt(covariances @ along @ along))
        for name, along in directions.items()
    }
    data |= {"sigma_b_minor": variances[0] ** 0.5, "sigma_b_major": variances[1] ** 0.5}
    data["b_angle"] = np.arctan(axes[1, 1] / axes[0, 1])
    sources = {"source": list("abcd")[: len(covariances)]}
    return xr.Dataset(data, sources, {"frame": "b_plane"})


@pytest.mark.parametrize("seed", range(5))
def test_the_budgets_give_back_each_sources_covariance_in_the_plane(seed):
    roots = np.random.default_rng(seed).normal(size=(4, 2, 2))
    covariances = roots @ roots.transpose(0, 2, 1)
    data = b_plane(covariances)
    cosine, sine = np.cos(data["b_angle"].item()), np.sin(data["b_angle"].item())
    turn = np.array([[cosine, sine], [-sine, cosine]])
    expected = (turn @ covariances @ turn.T)[:, [0, 1, 0], [0, 1, 1]]
    shares = shares_in(data, "sigma_b_major")
    assert shares.follows == "scales"
    assert shares.variances == pytest.approx(expected, rel=1e-9)


def test_an_ellipse_whose_sources_tilts_cancel_needs_a_rerun():
    tilted = np.array([[[4.0, 1.0], [1.0, 1.0]], [[4.0, -1.0], [-1.0, 1.0]]])
    assert shares_in(b_plane(tilted), "sigma_b_major").follows == "rerun"


def test_users_text_in_the_data_cannot_end_its_element(sweep):
    who, _ = data_of(sweep.page)["groups"][0]["axes"]
    assert who["values"] == ["<script>", "=1+1", "$x_{", 'nan, "Málaga"']
    assert "<" not in re.search('id="what-if-data">(.*)</script>\n<script>', sweep.page)[1]


def test_a_page_with_nothing_to_change_has_no_script(publish):
    ignored = "{role: ignore}"
    page = publish(f"parameters: {{troposphere_wet: {ignored}, station_longitude: {ignored}}}").page
    assert "<script" not in page and "script-src" not in page


def test_many_times_in_many_cases_stay_within_the_pages_size(sweep, tmp_path, monkeypatch):
    monkeypatch.setattr("odpipe.report.write._sketches", lambda *arguments: ())
    monkeypatch.setattr("odpipe.report.write.write_summary", lambda *arguments: None)
    results = sweep.results.copy()
    for name in ("sky", "arrival"):
        own = results[name].to_dataset().drop_dims(["row", "column", "considered"])
        results[name] = own.expand_dims(a=np.arange(300.0)).map(
            lambda one: (
                one * np.linspace(1, 2, one.size).reshape(one.shape)
                if one.name.startswith("budget")
                else one
            ),
            keep_attrs=True,
        )
    monkeypatch.setattr("odpipe.report.what_if.panel._PAGE", 800_000)
    write_report(results, [], [], None, tmp_path, Gallery(tmp_path / "drawn"))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 300_000 < len(page) < 850_000
    assert sorted(list(one["held"]) for one in data_of(page)["groups"]) == [[], [], [], ["a"]]


def test_times_that_no_slider_needs_claim_no_room():
    times = xr.Dataset({"sigma_position": ("time", np.ones(10_000)), "status": ""})
    lean, budgeted = (
        ResultGroup("orbit", data, ["sigma_position"])
        for data in (times, times.isel(time=[0, 1]).assign_coords(source=["noise", "drag"]))
    )
    assert rough_size(lean, with_times=True) < rough_size(budgeted, with_times=True)


def test_stored_results_of_the_first_format_get_their_page(tmp_path):
    name = compute(ROOT / "tests/results/format-1.nc", tmp_path).attrs["name"]
    (group,) = data_of((tmp_path / name / "report.html").read_text(encoding="utf-8"))["groups"]
    assert [axis["name"] for axis in group["axes"]] == ["a_priori"]
