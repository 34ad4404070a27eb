"""Archives, and files of results as other programs and later releases meet them."""

import json
import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from project import FIELD, SWEEP, Project, assert_same_bits, contents
from support import compute

import odpipe
from odpipe.cli import main
from odpipe.errors import InputError
from odpipe.pipeline.planning.planner import prepare
from odpipe.results.archive import study_in, write_archive

# Written by release 1.0.0. It is never written again: every later release must read it as it is.
RELEASED = Path(__file__).with_name("format-1.nc")


@pytest.fixture
def archive(low_orbit, tmp_path):
    write_archive(low_orbit.published / "results.nc", tmp_path / "archive.nc")
    return tmp_path / "archive.nc"


def tamper(path, **attributes):
    with netCDF4.Dataset(path, "a") as file:
        file.setncatts(attributes)


def test_an_archive_repeats_in_an_empty_folder_with_no_difference(low_orbit, tmp_path):
    elsewhere = Project(tmp_path / "empty")
    made = low_orbit.odpipe("archive", "results/study/results.nc", "-o", "../empty/kept.nc")
    assert made.returncode == 0, made.stderr
    shutil.rmtree(low_orbit.folder)
    repeated = elsewhere.odpipe("run", "kept.nc", "--cores", "1")
    assert repeated.returncode == 0, repeated.stderr
    assert sorted(path.name for path in elsewhere.folder.iterdir()) == ["kept.nc", "results"]
    assert_same_bits(elsewhere.load(), odpipe.load(elsewhere.folder / "kept.nc"))
    compared = elsewhere.odpipe("diff", "kept.nc", "results/study/results.nc")
    assert (compared.returncode, compared.stdout.count("are the same")) == (0, 3)


def test_plain_xarray_finds_the_input_files_study_and_versions(archive):
    with xr.open_datatree(archive) as tree:
        (digest,) = json.loads(tree.attrs["input_files"]).values()
        assert tree[f"archive/inputs/sha256_{digest}"].values.tobytes() == FIELD.encode()
        assert "field.gfc" in tree.attrs["study"]
        assert json.loads(tree.attrs["versions"])["numpy"] == np.__version__


def test_intermediates_are_every_file_of_the_store_that_the_study_uses(sweep, tmp_path):
    write_archive(sweep.published, tmp_path / "all.nc", intermediates=True)
    stored = sorted(sweep.store.glob("*/*.nc"))
    with xr.open_datatree(tmp_path / "all.nc") as tree:
        for file in stored:
            kept = tree[f"archive/{file.parent.name}/{file.stem}"]
            assert kept.to_dataset().equals(xr.load_dataset(file))
            assert json.loads(kept.attrs["spec"])["$kind"] == f"{file.parent.name.title()}Task"
    assert len(stored) == 7
    stored[0].unlink()
    with pytest.raises(InputError, match="intermediates are not whole"):
        write_archive(sweep.published, tmp_path / "all.nc", intermediates=True)


def test_an_archive_is_compressed_and_loses_no_bit(sweep, tmp_path, without_report):
    sweep.study.write_text(
        SWEEP.replace("15 deg]", "89 deg]")  # which leaves cases with no answer
        + "  wet: {set: parameters.troposphere_wet.sigma, from: 1 cm, to: 9 cm, count: 500}"
    )
    results = sweep.compute()
    write_archive(sweep.published, tmp_path / "small.nc")
    assert_same_bits(odpipe.load(tmp_path / "small.nc"), results)
    sizes = [
        file.stat().st_size for file in (tmp_path / "small.nc", sweep.published / "results.nc")
    ]
    assert sizes[0] < sizes[1] / 2


def test_every_variable_has_a_unit_and_a_name(sweep, analytic, without_report):
    sweep.edit("solution:\n", "solution:\n  method: fit\n")
    sweep.compute()
    for project in (sweep, analytic):
        with xr.open_datatree(project.published / "results.nc", decode_times=False) as tree:
            assert "Conventions" not in tree.attrs  # CF's units have neither `deg` nor `mixed`
            for group in tree.subtree:
                for name, variable in group.variables.items():
                    assert variable.attrs["units"] and variable.attrs["long_name"], name
                assert not any("_FillValue" in group[dim].encoding for dim in group.indexes)


@pytest.mark.skipif(not shutil.which("ncdump"), reason="ncdump is not installed")
def test_ncdump_reads_results_and_archives(low_orbit, tmp_path):
    write_archive(low_orbit.published, tmp_path / "all.nc", intermediates=True)
    for file in (low_orbit.published / "results.nc", tmp_path / "all.nc"):
        text = subprocess.check_output(["ncdump", "-t", file], text=True)
        assert 'sigma_position:units = "km"' in text
        assert '"2020-01-01 01"' in text


def test_plain_results_repeat_but_never_over_themselves(sweep, tmp_path, without_report):
    shutil.copy(sweep.published / "results.nc", tmp_path / "sent.nc")
    assert_same_bits(compute(tmp_path / "sent.nc", tmp_path / "again"), sweep.load())
    before = sweep.snapshot()
    shutil.rmtree(sweep.store)
    with pytest.raises(InputError, match="would overwrite it"):
        compute(sweep.published / "results.nc", sweep.results)
    assert sweep.snapshot() == before


def test_results_that_lack_their_input_file_say_so(low_orbit, tmp_path):
    assert study_in(low_orbit.published / "results.nc").name == "study"
    shutil.copy(low_orbit.published / "results.nc", tmp_path / "sent.nc")
    with pytest.raises(InputError, match=r'"field.gfc" is neither in it nor in a store'):
        study_in(tmp_path / "sent.nc")


@pytest.mark.parametrize("output", ["results/study/results.nc", "study.yaml", "results"])
def test_an_archive_overwrites_neither_its_source_nor_a_study(analytic, output):
    before = contents(analytic.folder)
    with pytest.raises(InputError):
        write_archive(analytic.published / "results.nc", analytic.folder / output)
    assert contents(analytic.folder) == before


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("name: study", "name: ../outside", "cannot name a folder"),
        ("name: study", "name: study\nextends: study.yaml", 'cannot have "extends"'),
        ("field.gfc", "low orbit/field.gfc", "does not hold the file"),
        ("name: study", "name: !!python/name:os.getcwd ''", "tag"),
    ],
)
def test_an_archive_is_only_data(archive, old, new, says):
    tamper(archive, study=odpipe.load(archive).attrs["study"].replace(old, new))
    with pytest.raises(InputError, match=says):
        prepare([archive])


def test_an_input_files_name_is_never_a_path(archive, tmp_path, without_report):
    attributes = odpipe.load(archive).attrs
    keys = "study", "input_files"
    tamper(archive, **{k: attributes[k].replace("field.gfc", "../../out.gfc") for k in keys})
    compute(archive, tmp_path / "deep" / "down" / "results")
    assert not list(tmp_path.rglob("out.gfc"))


def test_a_damaged_archive_is_refused(archive):
    with netCDF4.Dataset(archive, "a") as file:
        next(iter(file["archive/inputs"].variables.values()))[5] = 0
    with pytest.raises(InputError, match="missing or damaged"):
        study_in(archive)
    archive.write_bytes(archive.read_bytes()[:5000])
    with pytest.raises(InputError, match="not a whole NetCDF-4 file"):
        study_in(archive)


@pytest.mark.parametrize(
    "line",
    ["run F", "plan F", "check F", "archive F -o b.nc", "diff F F", "export F --oem craft.oem"],
)
def test_a_newer_format_is_refused_by_every_command(archive, monkeypatch, capsys, line):
    tamper(archive, format_version=2)
    monkeypatch.chdir(archive.parent)
    assert main(line.replace("F", archive.name).split()) == 2
    assert "its format version is 2, newer than the 1" in capsys.readouterr().err
    with pytest.raises(ValueError, match="upgrade odpipe"):
        odpipe.load(archive)


def test_an_archive_of_the_first_format_opens_checks_and_repeats(tmp_path, without_report):
    stored = odpipe.load(RELEASED)
    assert stored.attrs["format_version"] == 1
    # At the epoch, with no data, the sigma is the a priori of 2 km on each of three axes.
    sigma = stored["later/sigma_position"].sel(a_priori=2, time="2020-01-01T00:00")
    assert sigma.item() == pytest.approx(2 * 3**0.5)
    assert main(["check", str(RELEASED)]) == 0
    repeated = compute(RELEASED, tmp_path)
    for name in ("sigma_position", "position"):
        np.testing.assert_allclose(repeated["later"][name], stored["later"][name], 1e-6, 1e-6)
