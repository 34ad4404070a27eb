import math

import pytest

from odpipe.errors import InputError
from odpipe.study import units


@pytest.mark.parametrize(
    ("spellings", "unit", "value"),
    [
        (
            ["6 deg", "6deg", "6°", "6 º", " 6  DEG ", "6 degrees", "360 arcmin"],
            "rad",
            math.pi / 30,
        ),
        (["2 µrad", "2μrad", "2 urad", "2 microradians", "2000 nrad"], "rad", 2e-6),
        (["3 km/s", "3 km/sec", "3 KM/S", "3 km s-1", "3 km per s", "3e3 m·s⁻¹"], "km/s", 3),
        (
            ["1e-10 km/s2", "1E-10 km/s^2", "1d-7 m/s²", "1e−10 km/s/s", "1e-10 km/s**2"],
            "km/s^2",
            1e-10,
        ),
        (["4 cm", "40 mm", "+.04m", "4\xa0cm", "4 centimetres"], "km", 4e-5),
        (["1e-10", "1e-8%"], "1", 1e-10),
    ],
)
def test_every_spelling_gives_the_very_same_float(spellings, unit, value):
    values = {units.parse(text).to(unit) for text in spellings}
    assert len(values) == 1
    assert values.pop() == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("6", 'has no unit; write an angle such as "6 deg"'),
        ("6 km", "has the wrong unit"),
        ("1,500 deg", "ambiguous"),
        ("6 degs2x", "not a unit"),
        ("6 dgree", 'did you mean "degree"'),
        ("6 mhz", "mHz or MHz"),
        ("nan deg", "not a number"),
        ("1e999 deg", "too large"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        units.parse(text).to("rad")
