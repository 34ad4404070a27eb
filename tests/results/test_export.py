import json
from dataclasses import fields, replace
from xml.etree import ElementTree

import numpy as np
import pytest
from ccsds_ndm.ndm_io import NdmIo
from support import CRUISE, command

from odpipe.errors import InputError
from odpipe.results.export.command import export
from odpipe.results.stamp import Stamp
from odpipe.store import Store

TRAJECTORY = CRUISE[: CRUISE.index("stations:")]
SETS = {
    "doppler": "type: doppler, stations: [DSS-14, DSS-43], noise: 0.1 mm/s",
    "third": "type: doppler, stations: DSS-63, link: three_way, transmitter: DSS-14, noise: 1 mm/s",
    "beacon": "type: doppler, stations: DSS-43, link: one_way, count_time: 0 s, noise: 1 mm/s",
    "range": "type: range, stations: [DSS-14, DSS-63], band: s, noise: 2 m",
    "dor": "type: delta_dor, stations: [DSS-14, DSS-43, DSS-63], noise: 3 cm",
}
MAPPING = "mapping: {out: {frame: icrf, times: [epoch]}}\n"
TRACKED = f"{TRAJECTORY}{MAPPING}tracking:\n" + "".join(
    f"  {name}: {{{keys}, duration: 5 d, interval: 1 h}}\n" for name, keys in SETS.items()
)
BURNING = """
trajectory:
  epoch: 2020-03-01
  state: {center: earth, position: [7000 km, 0 km, 0 km], velocity: [0 km/s, 5 km/s, 6 km/s]}
  manoeuvres: {raise: {time: 2020-03-01T00:40:30, delta_v: [0 m/s, 50 m/s, 0 m/s], frame: rtn}}
parameters: {state: {position_sigma: 1 km, velocity_sigma: 1 m/s}}
mapping: {out: {frame: icrf, times: [2020-03-01T00:12:34, 2020-03-01T00:40:41, 2020-03-01T02:00]}}
"""


def exported(folder, *where, oem=None, tdm=None, step=None):
    return export(folder / "results" / "study" / "results.nc", where, oem, tdm, step)


def read_back(file, names=SETS):
    noise = {name: SETS[name].rpartition("noise:")[2] for name in names}
    sets = (
        f"  {name}: {{file: {file}, track_id: {name}, noise: {noise[name]}}}\n" for name in names
    )
    return f"{TRAJECTORY}{MAPPING}tracking:\n{''.join(sets)}"


@pytest.mark.parametrize("name", ["a.tdm", "a.xml"])
def test_exported_tracking_without_noise_reads_back_with_no_residual(solve, tmp_path, name):
    simulated = solve(TRACKED, "truth: {noise: false}")["out"]
    exported(tmp_path, tdm=tmp_path / name)
    result = solve(read_back(name))
    assert result["out"]["samples"] == simulated["samples"]
    np.testing.assert_allclose(result["out"]["sigma_position"], simulated["sigma_position"], 1e-5)
    for kind in SETS:
        residuals = result[f"residuals/{kind}"]["prefit"]
        assert np.abs(residuals).max() < (1e-6 if residuals.units == "km" else 1e-9)


def test_exported_tracking_is_fitted_to_the_truth_within_the_covariance(solve, tmp_path):
    offset = np.array([30.0, -20.0, 10.0, 1e-4, 2e-4, -1e-4])
    state = "{position: [30 km, -20 km, 10 km], velocity: [0.1 m/s, 0.2 m/s, -0.1 m/s]}"
    squares = []
    for seed in range(4):
        nominal = solve(TRACKED, f"truth: {{seed: {seed}, offsets: {{state: {state}}}}}")["out"]
        exported(tmp_path, tdm=tmp_path / "a.tdm")
        fitted = solve(read_back("a.tdm"), "solution: {method: fit}")["out"]
        moved = np.hstack([(fitted[part] - nominal[part])[0] for part in ("position", "velocity")])
        root = np.linalg.cholesky(fitted["covariance"].values[0])
        squares.append(np.sum(np.linalg.solve(root, moved - offset) ** 2))
        assert np.sum(np.linalg.solve(root, offset) ** 2) > 1e6  # the truth is far from nominal
    assert 9.9 < sum(squares) < 45.6  # 99% of chi-square with 24 degrees of freedom


def test_data_without_light_time_read_back_without_it(solve, tmp_path):
    solve(CRUISE, "truth: {noise: false}")
    exported(tmp_path, tdm=tmp_path / "a.tdm")
    base = CRUISE[: CRUISE.index("tracking:")] + "tracking: {d: {file: a.tdm, noise: 1 mm/s}}"
    assert np.abs(solve(base)["residuals/d"]["prefit"]).max() < 1e-11


@pytest.mark.parametrize("suffix", ["txt", "xml"])
def test_an_independent_reader_finds_the_results_in_the_files(solve, tmp_path, suffix):
    changes = "parameters: {troposphere_wet: {role: consider, sigma: 4 cm}}"
    result = solve(TRACKED, changes)["out"]
    oem, tdm = exported(tmp_path, oem=tmp_path / f"o.{suffix}", tdm=tmp_path / f"t.{suffix}")

    (segment,) = NdmIo().from_path(oem).body.segment
    assert (segment.metadata.center_name, segment.metadata.time_system) == ("SUN", "TDB")
    row = [one.epoch for one in segment.data.state_vector].index("1993-07-22T00:00:00.000000")
    state, covariance = segment.data.state_vector[row], segment.data.covariance_matrix[row]
    np.testing.assert_allclose(
        [state.x.value, state.y.value, state.z.value], result["position"][0], rtol=1e-15
    )
    np.testing.assert_allclose(
        [covariance.cx_x.value, covariance.cz_y.value, covariance.cy_dot_x.value],
        result["covariance"].values[0][[0, 2, 4], [0, 1, 0]],
        rtol=1e-9,
    )
    records = [one for part in NdmIo().from_path(tdm).body.segment for one in part.data.observation]
    assert len(records) == result["samples"]
    assert all(3.1e8 < one.range < 3.3e8 for one in records if one.range)


@pytest.mark.parametrize("name", ["a.oem", "a.xml"])
def test_an_exported_oem_is_followed_across_its_manoeuvre(solve, tmp_path, name):
    original = solve(BURNING)["out"]
    exported(tmp_path, oem=tmp_path / name)
    followed = solve(BURNING, f"trajectory: {{ephemeris: {name}, manoeuvres: null}}")["out"]
    np.testing.assert_allclose(followed["position"], original["position"], rtol=0, atol=2e-6)
    np.testing.assert_allclose(followed["velocity"], original["velocity"], rtol=0, atol=1e-7)


def test_the_oem_of_a_fit_holds_the_estimate(solve, tmp_path):
    truth = "truth: {offsets: {state: {position: [30 km, 0 km, 0 km]}}}\nsolution: {method: fit}"
    fitted = solve(TRACKED, truth)["out"]
    exported(tmp_path, oem=tmp_path / "a.oem", step="1 d")
    again = solve(TRACKED, "trajectory: {state: {file: a.oem}}")["out"]
    assert fitted["correction_position"] > 20
    np.testing.assert_allclose(again["position"], fitted["position"], rtol=0, atol=1e-6)


SWEEP = """sweep:
  cutoff: {set: solution.elevation_cutoff, values: [6 deg, 20 deg]}
  wet: {set: parameters.troposphere_wet.sigma, values: [1 cm, 9 cm]}
mapping: {out: {frame: icrf}}
"""


def test_where_chooses_the_case(solve, tmp_path):
    result = solve(CRUISE, SWEEP)["out"]
    (path,) = exported(tmp_path, "Cutoff=20", "wet = 90 mm", oem=tmp_path / "a.oem", step="1 d")
    lines = path.read_text().splitlines()
    variance = float(lines[lines.index("EPOCH = 1993-07-22T00:00:00.000000") + 2])
    assert variance == pytest.approx(result["covariance"].sel(cutoff=20, wet=9).values[0, 0, 0])
    assert exported(tmp_path, tdm=tmp_path / "a.tdm")  # neither axis changes the tracking
    for where, message in [
        (["wet=1"], 'choose one, as with --where "cutoff=6 deg"$'),
        (["cutof=6"], 'did you mean "cutoff"'),
        (["cutoff=7"], "it has 6 deg, 20 deg"),
        (["cutoff"], "write AXIS=VALUE"),
    ]:
        with pytest.raises(InputError, match=message):
            exported(tmp_path, *where)


def test_export_refuses_what_it_cannot_do(solve, tmp_path):
    solve(BURNING)
    results = tmp_path / "results" / "study" / "results.nc"
    for options, message in [
        ({"tdm": tmp_path / "a.tdm"}, "it has no tracking"),
        ({"step": "5"}, "--step: 5 has no unit"),
        ({"step": "1 ms"}, "limit of 200,000 states"),
        ({"oem": results}, "cannot be written over"),
    ]:
        with pytest.raises(InputError, match=message):
            exported(tmp_path, **options)
    (tmp_path / "results" / "store").rename(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="with its store beside"):
        exported(tmp_path)


def test_the_command_writes_both_files_beside_the_results(solve, tmp_path):
    solve(CRUISE)
    run = command("export", "results/study/results.nc", cwd=tmp_path)
    assert run.stdout == "Wrote results/study/study.oem\nWrote results/study/study.tdm\n"


def test_results_of_an_earlier_release_are_exported_and_left_as_they_are(low_orbit):
    """Its store cannot be read, but for what says where the results came from."""
    stamp = Stamp.read(low_orbit.published)
    source = vars(stamp.provenance(Store(low_orbit.results)))
    earlier = {**source, "code": {"trajectory": "0"}, "solutions": {"cells": "of another form"}}
    (low_orbit.store / f"{stamp.task}.json").write_text(json.dumps(earlier))
    before = low_orbit.snapshot()
    done = low_orbit.odpipe("export", "results/study", "--oem", "orbit.oem")
    assert done.returncode == 0 and "another version of odpipe" in done.stderr
    assert " 7.000000000000000E+03 " in (low_orbit.folder / "orbit.oem").read_text()
    assert low_orbit.snapshot() == before


NAMED = f"""{TRAJECTORY}{MAPPING}stations:
  Malargüe: {{latitude: -35.8 deg, longitude: -69.4 deg, height: 1550 m}}
  臼田: {{latitude: 36.1 deg, longitude: 138.4 deg, height: 1456 m}}
truth: {{noise: false}}
"""
NAMED_SET = (
    "tracking: {Höhe: {type: range, stations: [Malargüe, 臼田], noise: 1 m, duration: 1 d,"
    " interval: 1 h}}"
)


@pytest.mark.parametrize("name", ["a.tdm", "a.xml"])
def test_exported_names_are_ascii(solve, tmp_path, name):
    solve(NAMED, NAMED_SET)
    (path,) = exported(tmp_path, tdm=tmp_path / name)
    assert path.read_bytes().isascii()
    segments = [one.metadata for one in NdmIo().from_path(path).body.segment]
    assert {one.track_id for one in segments} == {"Hohe"}
    assert {one.participant_1 for one in segments} == {"Malargue", "u81fcu7530"}


def test_exported_xml_declares_its_schema_and_keeps_its_order(solve, tmp_path):
    solve(TRACKED)
    for path in exported(tmp_path, oem=tmp_path / "o.xml", tdm=tmp_path / "t.xml"):
        root = ElementTree.parse(path).getroot()
        location = root.get("{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation")
        assert location.endswith("master-2.0.xsd")
        # ccsds-ndm's classes are generated from the schema, with their fields in its order.
        segments = NdmIo().from_path(path).body.segment
        for written, read in zip(root.iter("metadata"), segments, strict=True):
            order = [field.name.upper() for field in fields(read.metadata)]
            places = [order.index(element.tag) for element in written]
            assert places == sorted(places)


def test_the_stamp_knows_which_exports_other_results_may_remove(solve, tmp_path):
    solve(CRUISE)
    oem, tdm = exported(tmp_path)
    (own,) = exported(tmp_path, oem=oem.with_name("mine.oem"))
    folder, stamp = oem.parent, Stamp.read(oem.parent)
    tdm.write_text(tdm.read_text().replace("ODPIPE", "EDITED"))
    assert stamp.is_whole(folder)
    replace(stamp, exports={}).after(stamp).remove_stale_exports(folder)
    assert oem.exists()
    replace(stamp, task="another", exports={}).after(stamp).remove_stale_exports(folder)
    assert (oem.exists(), tdm.exists(), own.exists()) == (False, True, True)
    assert stamp.is_whole(folder)


def test_a_stamp_from_before_exports_were_recorded_is_read(tmp_path):
    earlier = {"task": "publish/0", "sizes": {}, "summary": [], "warnings": []}
    (tmp_path / ".published.json").write_text(json.dumps(earlier))
    assert Stamp.read(tmp_path).exports == {}


@pytest.mark.parametrize("name", ["a.tdm", "a.xml"])
def test_names_that_were_exported_in_ascii_read_back(solve, tmp_path, name):
    simulated = solve(NAMED, NAMED_SET)["out"]
    exported(tmp_path, tdm=tmp_path / name)
    result = solve(NAMED, f"tracking: {{again: {{file: {name}, track_id: Höhe, noise: 1 m}}}}")
    assert result["out"]["samples"] == simulated["samples"]
    assert np.abs(result["residuals/again"]["prefit"]).max() < 1e-6


def test_other_results_leave_no_stale_export(solve, tmp_path):
    solve(CRUISE)
    oem, tdm = exported(tmp_path)
    (oem.parent / "results.nc").unlink()
    solve(CRUISE)
    assert oem.exists() and tdm.exists()
    solve(BURNING)
    assert not oem.exists() and not tdm.exists()
