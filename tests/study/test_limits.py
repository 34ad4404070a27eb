import tracemalloc

import pytest
from messages import planned
from studies import CUBESAT
from support import CRUISE

from odpipe.errors import InputError
from odpipe.study import limits

LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(20)
)
FROM_FILE = "trajectory: {state: {file: a.xml}}"


def axis(name, setting, count):
    return f"  {name}: {{set: {setting}, from: 1 cm, to: 2 cm, count: {count}}}\n"


WET, EAST = "parameters.troposphere_wet.sigma", "parameters.station_longitude.sigma"
EXCESSES = {
    "aliases": (LAUGHS, "limit of 200,000 values"),
    "values": ("a:\n" + "- x\n" * 300_000, "limit of 200,000 values"),
    "nesting": ("a: " + "[" * 5000 + "]" * 5000, "limit of 32 levels"),
    "size": (CRUISE + "#" * limits.STUDY_BYTES, "size limit of 2 MiB"),
    "axis": (f"{CRUISE}sweep:\n{axis('a', WET, 10**9)}", "limit of 100,000 values"),
    "cases": (
        f"{CRUISE}sweep:\n{axis('a', WET, 5000)}{axis('b', EAST, 5000)}",
        "limit of 20,000,000",
    ),
    "measurements": (CRUISE.replace("600 s", "1 ms"), "limit of 10,000,000"),
    "intervals": (
        CRUISE + "sweep: {per: {set: parameters.troposphere_wet.per, values: [1 h, 1 s]}}",
        "limit of 200,000",
    ),
    "steps to a mapping": (
        CUBESAT.replace("data_end + 7 d", "2036-12-08"),
        "mapping.predict.times: 2036-12-08",
    ),
    "steps to the data": (
        CUBESAT.replace("duration: 2 d", "start: 2006-12-01, duration: 2 d"),
        "tracking.rr.start: 2006-12-01",
    ),
    "times": (
        CRUISE.replace("[1993-07-21T23:05:00 TDB]", "{start: epoch, duration: 9 d, interval: 1s}"),
        "limit of 100,000",
    ),
}


def refusal_and_megabytes(folder, study, **files):
    planned(folder, CRUISE)  # so that what is loaded once does not count
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as refusal:
            planned(folder, study, **files)
        return str(refusal.value), tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("excess", EXCESSES)
def test_a_study_past_a_limit_is_refused_without_using_the_memory(tmp_path, excess):
    study, expected = EXCESSES[excess]
    message, megabytes = refusal_and_megabytes(tmp_path, study)
    assert expected in message
    assert megabytes < 30


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "a.xml").open("wb") as file:
        file.truncate(limits.INPUT_FILE_BYTES + 1)
    message, megabytes = refusal_and_megabytes(tmp_path, FROM_FILE)
    assert "size limit of 512 MiB" in message
    assert megabytes < 5


def test_a_file_of_too_many_lines_is_not_parsed(tmp_path):
    text = b"CCSDS_OEM_VERS = 2.0" + b"\n" * (limits.FILE_LINES + 1)
    message, megabytes = refusal_and_megabytes(tmp_path, FROM_FILE, a_xml=text)
    assert "limit of 10,000,000 lines" in message
    assert megabytes < 15


@pytest.mark.parametrize("entity", ['"expanded"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_not_expanded(tmp_path, entity):
    text = f'<!DOCTYPE opm [<!ENTITY e {entity}>]><opm id="CCSDS_OPM_VERS"><X>&e;</X></opm>'
    with pytest.raises(InputError, match=r"a\.xml:1: XML entities are not expanded"):
        planned(tmp_path, FROM_FILE, a_xml=text, other_txt="7000")


def test_xml_nested_too_deeply_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 32 levels"):
        planned(tmp_path, FROM_FILE, a_xml="<opm>" + "<a>" * 100_000)


def test_a_chain_of_extends_has_a_limit_and_cannot_be_a_circle(tmp_path):
    chain = {f"s{k}_yaml": f"extends: s{k + 1}.yaml" for k in range(20)}
    assert planned(tmp_path, "extends: s5.yaml", s20_yaml=CRUISE, **chain)
    with pytest.raises(InputError, match="depth limit of 16"):
        planned(tmp_path, "extends: s0.yaml")
    with pytest.raises(InputError, match="in a circle"):
        planned(tmp_path, "extends: s19.yaml", s20_yaml="extends: study.yaml")


def test_lists_of_extends_cannot_branch_without_end(tmp_path):
    tree = {f"s{k}_yaml": f"extends: [s{k + 1}.yaml, s{k + 1}.yaml]" for k in range(12)}
    with pytest.raises(InputError, match="limit of 64 files"):
        planned(tmp_path, "extends: s0.yaml", s12_yaml=CRUISE, **tree)


@pytest.mark.parametrize("name", ["../out", "/tmp/out", "..", r"..\out", "a/b", "Store"])
def test_a_name_cannot_lead_out_of_its_own_folder_of_results(tmp_path, name):
    with pytest.raises(InputError, match=r"study\.yaml:1: name: "):
        planned(tmp_path, f"name: {name}{CRUISE}")
