"""Many impulses pass through the filter one after another, and give what constants give."""

import pytest
import support
from support import compute, write_study

from odpipe.formats.netcdf import read_dataset

# Some come before the epoch, in the middle of a count, close together, or after the data.
HOURS = [-70, -50, -30, -9.99, 0, 13, 13.1, 30, 47, 60.05, 75, 90, 120, 200, 500, 700]
DELTA_V, FRAMES = "[1 m/s, 0 m/s, 2 m/s]", ("icrf", "rtn", "rtn", "rtn")
BURNS = ", ".join(
    f"m{k}: {{time: epoch {hours:+} h, delta_v: {DELTA_V}, frame: {FRAMES[k % 4]}}}"
    for k, hours in enumerate(HOURS)
)
SIGMAS = ", ".join(f"m{k}: {1 + 7 * (k % 3)} mm/s" for k in range(1, len(HOURS)))
CRUISE = f"""
trajectory:
  epoch: 2020-03-01T00:00:00 TDB
  state: {{center: earth, range: 2e8 km, right_ascension: 280 deg, declination: 15 deg,
          range_rate: -10 km/s, right_ascension_rate: 0.6 deg/d, declination_rate: 0.05 deg/d}}
  manoeuvres: {{{BURNS}}}
tracking:
  doppler: {{type: doppler, stations: [DSS-14, DSS-43, DSS-63], start: epoch - 40 h, duration: 6 d,
            interval: 30 min, noise: 0.1 mm/s}}
parameters:
  state: {{position_sigma: 100 km, velocity_sigma: 1 m/s}}
  manoeuvre: {{sigma: {{{SIGMAS}, m0: 1 m/s}}}}
  radial_acceleration: {{sigma: 1e-12 km/s^2, per: 1 d}}
  troposphere_wet: {{role: consider, sigma: 2 cm, per: pass}}
  acceleration: {{role: consider, sigma: 1e-12 km/s^2, per: 2 d}}
  station_longitude: {{role: consider, sigma: 1 m}}
mapping:
  path: {{frame: icrf, times: {{start: epoch - 80 h, stop: epoch + 800 h, interval: 20 h}}}}
  burns: {{frame: parameters, times: [epoch + 1 d]}}
"""
ORBITER = f"""
trajectory:
  epoch: 2020-03-01T00:00:00
  state: {{center: earth, position: [7000 km, 0 km, 0 km], velocity: [0 km/s, 5 km/s, 5.6 km/s]}}
  manoeuvres: {{{", ".join(f"m{k}: {{time: epoch + {20 * k + 5} min}}" for k in range(24))}}}
tracking:
  range: {{type: range, stations: [DSS-14, DSS-43, DSS-63], duration: 6 h, interval: 30 s,
          noise: 5 m}}
parameters:
  state: {{position_sigma: 100 m, velocity_sigma: 0.1 m/s}}
  manoeuvre: {{sigma: 1 cm/s}}
mapping:
  node: {{frame: equator_crossing,
         times: {{start: epoch + 7 min, duration: 7 h, interval: 23 min}}}}
"""


@pytest.mark.parametrize("study", [CRUISE, ORBITER], ids=["cruise", "orbiter"])
def test_a_train_of_impulses_gives_what_constants_give(
    study, tmp_path, monkeypatch, without_report
):
    path = write_study(tmp_path, study)
    in_turn = compute(path, tmp_path / "in turn")
    monkeypatch.setattr("odpipe.estimation.trains.FEWEST_IN_A_TRAIN", 1000)
    at_once = compute(path, tmp_path / "at once")
    sizes = [
        read_dataset(next(tmp_path.glob(f"{one}/store/solution/*.nc"))).sizes["variable"]
        for one in ("in turn", "at once")
    ]
    assert sizes[0] < sizes[1] / 2
    for name, group in at_once.children.items():
        for key in (
            key for key in group.data_vars if key.startswith(("sigma_", "formal_", "budget_"))
        ):
            total = group["sigma_" + key.partition("_")[2]]
            apart = abs(in_turn[name][key] ** 2 - group[key] ** 2) / total**2
            assert apart.max(skipna=False) < 1e-6, f"{name}/{key}"


def test_ten_times_the_manoeuvres_take_under_twelve_times_the_store(tmp_path, without_report):
    def stored(days):
        burns = ", ".join(f"m{k}: {{time: epoch + {k + 0.5} d}}" for k in range(days))
        changes = f"""
trajectory: {{manoeuvres: {{{burns}}}}}
tracking: {{doppler: {{duration: {days} d, interval: 30 min}}}}
parameters:
  state: {{position_sigma: 1000 km, velocity_sigma: 1 m/s}}
  manoeuvre: {{sigma: 1 mm/s}}
"""
        folder = tmp_path / str(days)
        compute(write_study(folder, support.CRUISE, changes), folder)
        return sum(file.stat().st_size for file in (folder / "store").rglob("*") if file.is_file())

    assert stored(200) < 12 * stored(20)
