import re
from dataclasses import replace
from pathlib import Path

import pytest
from messages import planned
from support import CRUISE

from odpipe.errors import InputError
from odpipe.specs.codec import digest
from odpipe.study.document import dump, parse

TYPED = CRUISE.replace("5.1308 deg", "5.1308°")
SAVED = {
    "byte-order mark": TYPED.encode("utf-8-sig"),
    "UTF-16": TYPED.encode("utf-16"),
    "UTF-16 with no mark": TYPED.encode("utf-16-be"),
    "code page": TYPED.encode("cp1252"),
    "a stray byte": TYPED.encode() + "# é".encode("cp1252") + "# 軌道。".encode("cp932"),
    "CRLF": TYPED.replace("\n", "\r\n"),
    "upper case": TYPED.upper(),
    "stray spaces": TYPED.replace(": ", " :   ").replace("\n", " \t\n\n"),
    "no-break spaces": TYPED.replace(" ", "\xa0"),
    "spaces in keys": TYPED.replace("_", " "),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_study_means_the_same_however_it_was_saved(tmp_path, form):
    def meaning(text):
        simulation, trajectory = planned(tmp_path, text)
        (station,), (tracking,) = simulation.stations.values(), simulation.sets.values()
        unnamed = replace(station, name=""), replace(tracking, links=())
        return digest([trajectory, *unnamed, simulation.uncertain])

    assert meaning(SAVED[form]) == meaning(CRUISE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "interval",
            "intervall",
            ':21: tracking.doppler.intervall: unknown key; did you mean "interval"',
        ),
        ("[goldstone]", "[DSS-144]", 'did you mean "DSS-14"'),
        ("  elevation_cutoff", "\televation_cutoff", "indent with spaces"),
        ("    duration", "    noise: 1 mm/s\n    duration", "repeated from line 20"),
        ("6 deg", "!!python/object:os.getcwd 6", "tags are not read"),
        ("[goldstone]", "[goldstone", "not valid YAML"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_remedy(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        planned(tmp_path, CRUISE.replace(old, new))


def test_yaml_guesses_no_types_and_a_dump_reads_back():
    tree = parse("a: [no, 1e-10, 010, 'null', null, 12:30]\n'<<': {b: \"x: y\"}", Path("a.yaml"))
    assert tree["a"] == ["no", "1e-10", "010", "null", None, "12:30"]
    assert parse(dump(tree), Path("b.yaml")) == tree
