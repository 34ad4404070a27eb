"""The scatter of a fit's residuals, against closed forms on seeded noise."""

import csv

import numpy as np
import pytest
import xarray as xr
from support import sample

from odpipe.results.scatter import SetSamples
from odpipe.stages.solution.record import Residuals

START = np.datetime64("2020-03-01", "ms")


def measure(values, seconds=None, used=True, weights=1.0, **labels):
    """Of one pass of 10 s counts with a noise of 2, unless the labels say otherwise."""
    size = len(values)
    seconds = 10.0 * np.arange(size) if seconds is None else seconds
    columns = {"link": 0, "pass": 0, "component": "", "tracked_by": "A", "transmitter": ""}
    columns |= {"elevation": 1.0, "noise": 2.0, **labels}
    columns["time"] = START + np.round(1000 * np.array(seconds)).astype("timedelta64[ms]")
    table = xr.Dataset({k: ("sample", np.broadcast_to(v, size)) for k, v in columns.items()})
    own = SetSamples(table, np.arange(size))
    used, weights = np.broadcast_to(used, size).astype(bool), np.broadcast_to(weights, size)
    values = np.array(values, dtype=float)
    found = own.measure(Residuals(values, used, values, weights), own.averaging_times)
    return found | {"averaging_time": own.averaging_times}


def white(size):
    return np.random.default_rng(5).standard_normal(size)


def test_first_differences_keep_white_noise_and_lose_a_slow_signal():
    found = measure(3 * white(20_000) + 4 * np.sqrt(2) * np.sin(np.arange(20_000) * np.pi / 1000))
    assert found["measured_noise"] == pytest.approx(3, rel=0.02)
    assert found["pass_rms"] == pytest.approx([5], rel=0.02)
    assert found["assumed_noise"] == 2


@pytest.mark.parametrize("label", ["link", "pass", "component"])
def test_no_difference_is_taken_between_links_passes_or_components(label):
    labels = np.tile(["x", "y"] if label == "component" else [7, 3], 3)
    found = measure([101, -5, 99, -5, 101, -5], np.repeat([0, 10, 20], 2), **{label: labels})
    assert found["pass_noise"] == pytest.approx([np.sqrt(2), 0])
    assert found["pass_mean"] == pytest.approx([301 / 3, -5])
    assert found["measured_noise"] == pytest.approx(1)


def test_white_noise_falls_as_the_root_of_the_count_time_and_phase_noise_as_the_count_time():
    counts = np.array([1, 2, 5, 10, 20])
    found = measure(3 * white(50_000), weights=1 / 7)
    assert found["averaged_sigma"][:5] == pytest.approx(7 / np.sqrt(counts))
    assert found["averaging_time"][:5].tolist() == (10 * counts).tolist()
    assert found["averaged_rms"][:5] == pytest.approx(3 / np.sqrt(counts), rel=0.04)
    assert found["averaged_white"][:5] == pytest.approx(3 / np.sqrt(counts), rel=0.01)
    assert found["averaged_assumed"][:5] == pytest.approx(2 / np.sqrt(counts))
    phase = measure(np.diff(white(50_001)))
    assert phase["averaged_rms"][:5] == pytest.approx(np.sqrt(2) / counts, rel=0.04)
    assert phase["measured_noise"] == pytest.approx(np.sqrt(3), rel=0.02)


def test_no_average_reaches_over_a_gap_or_an_edited_sample():
    values = np.repeat([1.0, 1e9, -1, 1], [29, 1, 17, 14])
    seconds = 10.0 * np.arange(61) + 500 * (np.arange(61) >= 47)
    found = measure(values, seconds, used=values < 2)
    assert found["averages"].tolist() == [60, 14 + 8 + 7, 5 + 3 + 2, 0, 0, 0]
    assert found["averaged_rms"][:3] == pytest.approx(1)
    assert np.isnan(found["averaged_rms"][3:]).all()


def test_a_pass_of_longer_counts_joins_at_their_multiples():
    seconds = np.r_[10 * np.arange(100), 5000 + 50 * np.arange(20)]
    found = measure(np.ones(120), seconds, **{"pass": seconds >= 5000})
    assert found["averages"][:4].tolist() == [100, 50, 20 + 20, 10 + 10]
    assert found["averaged_white"][2] == pytest.approx(np.sqrt((1 / 5 + 1) / 2))


@pytest.mark.parametrize("term", [0.0, 0.2])
def test_the_elevation_law_of_the_noise_is_found_again(term):
    degrees = np.linspace(6, 80, 60_000)
    sigma = np.hypot(3, term / np.sin(np.radians(degrees)) ** 2)
    found = measure(sigma * white(60_000), weights=1 / sigma, elevation=np.radians(degrees))
    assert found["law_sigma"] == pytest.approx(3, rel=0.01)
    assert found["law_elevation_sigma"] == pytest.approx(term, abs=0.015)
    bands = [sigma[(degrees >= a) & (degrees < b)] for a, b in ((0, 10), (15, 20), (60, 90))]
    expected = [np.sqrt(np.mean(one**2)) for one in bands]
    assert found["band_sigma"][[0, 2, 6]] == pytest.approx(expected)
    for name in ("band_rms", "band_noise"):
        assert found[name] == pytest.approx(found["band_sigma"], rel=0.05)
    growth = np.sqrt(np.mean(sigma[degrees < 20] ** 2) / np.mean(sigma[degrees >= 30] ** 2))
    assert found["horizon_growth_assumed"] == pytest.approx(growth)
    assert found["horizon_growth"] == pytest.approx(growth, rel=0.03)


def test_what_was_left_out_is_told_in_stretches():
    used, weights = [0, 0, 0, 1, 0, 0, 0, 1], [0, 0, 1, 1, 1, 1, 1, 1]
    found = measure([1, 2, 3, 0, -9, 5, 6, 0], None, used, weights, link=[0] * 6 + [1] * 2)
    assert found["edited"].tolist() == [0, 0, 1, 0, 1, 1, 1, 0]
    assert found["stretch_samples"].tolist() == [2, 1, 2, 1]
    assert found["stretch_edited"].tolist() == [False, True, True, True]
    assert found["stretch_largest"].tolist() == [2, 3, 9, 6]
    assert found["stretch_pass"].tolist() == [0, 0, 0, 1]
    assert ((found["stretch_stop"] - START).astype(int) / 1000).tolist() == [10, 20, 50, 60]
    assert found["pass_edited"].tolist() == [3, 1]


def test_messengers_residuals_from_independent_code_have_the_noise_that_it_found():
    lines = sample("dsn/messenger_computed.csv").read_text().splitlines()[1:]
    rows = sorted((r for r in csv.DictReader(lines) if r["type"] != "37"), key=lambda r: r["utc"])
    column = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    found = measure(
        1000 * column["residual_one_way_SI"].astype(float),
        (column["utc"].astype("datetime64[s]") - START) / np.timedelta64(1, "s"),
        column["kept"] == "1",
        link=np.char.add(column["rx"], column["tx"]),
    )
    assert found["measured_noise"] == pytest.approx(0.024, abs=5e-4)
    assert found["averaged_rms"][0] == pytest.approx(0.029, abs=5e-4)
