"""Bad input is refused before any job, with its file, line, key and remedy."""

import pytest
from support import CRUISE, write_study

from odpipe.errors import InputError
from odpipe.pipeline.planning.planner import prepare

SWEEP = "sweep:\n  cutoff: {set: solution.elevation_cutoff, values: [6 deg, 10 deg]}\n"
EXPECT = "expect:\n  - {quantity: sky/sigma_sky_position, where: {cutoff: 6 deg}, below: 900 km}\n"
STUDY = CRUISE + SWEEP + EXPECT

# What is typed, what is typed instead, and what the message must hold.
MISTAKES = [
    (
        "interval: 600 s",
        "intervall: 600 s",
        'tracking.doppler.intervall: unknown key; did you mean "interval"',
    ),
    ("solution:", "solutoin:", 'solutoin: unknown key; did you mean "solution"'),
    ("declination: 5.1308", "declinaton: 5.1308", 'did you mean "declination"'),
    (
        "    noise: 0.1 mm/s",
        "    noise: 0.1 mm/s\n    noise: 1 mm/s",
        "noise: this key is repeated",
    ),
    ("interval: 600 s", "interval: 600", "interval: 600 has no unit; write a duration"),
    ("interval: 600 s", "interval: 600 km", "interval: 600 km has the wrong unit"),
    ("interval: 600 s", "interval: -600 s", "interval: -600 s is impossible"),
    ("noise: 0.1 mm/s", "noise: 0.1 mm", "noise: 0.1 mm has the wrong unit; write a speed"),
    ("noise: 0.1 mm/s", "noise: -0.1 mm/s", "noise: -0.1 mm/s is impossible"),
    ("sigma: 4 cm", "sigma: 4", "troposphere_wet.sigma: 4 has no unit; write a length"),
    ("sigma: 4 cm", "sigma: -4 cm", "troposphere_wet.sigma: a sigma cannot be negative"),
    ("consider, sigma: 4 cm", "consider", "troposphere_wet.sigma: this parameter needs"),
    (
        "consider, sigma: 4 cm",
        "considr, sigma: 4 cm",
        'role: "considr" is not a choice here; did you mean',
    ),
    ("troposphere_wet", "tropospere_wet", 'did you mean "troposphere_wet"'),
    ("troposphere_wet", "drag", 'parameters.drag: this needs "drag"'),
    ("declination: 5.1308 deg", "declination: 95 deg", "it must be from -90 deg to 90 deg"),
    ("epoch: 1993-07-22", "epoch: 2993-07-22", "outside the DE440 ephemeris"),
    ("duration: 10 d", "duration: 900 yr", "duration: the date is outside the DE440 ephemeris"),
    ("times: [1993", "times: [1393", "mapping.sky.times[0]"),
    ("[goldstone]", "[goldstoen]", 'did you mean "goldstone"'),
    ("central_body: sun", "central_body: sunn", 'did you mean "sun"'),
    (
        "light_time: false",
        "light_time: perhaps",
        'light_time: this must be a boolean, not "perhaps"',
    ),
    ("frame: plane_of_sky", "frame: plane_of_ski", 'did you mean "plane_of_sky"'),
    ("frame: plane_of_sky", "frame: b_plane", "mapping.sky.body: this key is missing"),
    ("z: 3677.052 km", "z: 3677.052 m", "stations.goldstone: this is -1174 km above"),
    ("[6 deg, 10 deg]", "[6 deg, 100 deg]", "solution.elevation_cutoff: 100 deg is impossible"),
    ("[6 deg, 10 deg]", "[6 deg, 6.0 deg]", "sweep.cutoff: a value is repeated"),
    (
        "set: solution.elevation_cutoff",
        "set: solution.elevation_cutof",
        'did you mean "elevation_cutoff"',
    ),
    ("solution.elevation_cutoff, v", "tracking.dopler.noise, v", 'did you mean "doppler"'),
    ("z: 3677.052 km", "altitude: 1 km", 'did you mean "height"'),
    ("set: solution.", "set: soluton.", 'did you mean "solution"'),
    ("  cutoff: {set", "  time: {set", 'the results use the name "time"'),
    ("sky/sigma_sky_position", "sky/sigma_sky_positon", 'did you mean "sigma_sky_position"'),
    (
        "{cutoff: 6 deg}",
        "{cutoff: 7 deg}",
        '"7 deg" is not on the axis cutoff; it has 6 deg, 10 deg',
    ),
    ("below: 900 km", "below: 900 km/s", "expect[0].below: 900 km/s has the wrong unit"),
]


@pytest.mark.parametrize(("right", "wrong", "message"), MISTAKES, ids=[one[1] for one in MISTAKES])
def test_a_mistake_is_refused_with_its_line_and_remedy(tmp_path, right, wrong, message):
    path = tmp_path / "cruise.yaml"
    path.write_text(STUDY.replace(right, wrong, 1))
    line = STUDY[: STUDY.index(right)].count("\n") + wrong.count("\n") + 1
    with pytest.raises(InputError) as refusal:
        prepare([path])
    assert str(refusal.value).startswith(f"{path}:{line}: ")
    assert message in str(refusal.value)


def test_a_mistake_in_an_extended_study_is_traced_to_its_own_file(tmp_path):
    (tmp_path / "base.yaml").write_text(CRUISE.replace("600 s", "600"))
    (tmp_path / "child.yaml").write_text("extends: base.yaml\ntracking: {doppler: {noise: 1 mm/s}}")
    with pytest.raises(InputError, match=r"base\.yaml:21: tracking\.doppler\.interval"):
        prepare([tmp_path / "child.yaml"])


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("troposphere_wet: {role: consider, sigma: 1 cm, only: [doppler]}", "has no meaning here"),
        ("manoeuvre: {role: consider, sigma: {along_track: 1 m/s}}", "has no meaning here"),
        ("doppler_bias: {sigma: {goldstone: 1 mm/s, doppler: 2 mm/s}}", "mixes kinds of name"),
    ],
)
def test_a_name_that_could_match_no_column_or_two_is_refused(tmp_path, entry, message):
    changes = f"trajectory: {{manoeuvres: {{trim: {{time: epoch}}}}}}\nparameters: {{{entry}}}"
    with pytest.raises(InputError, match=message):
        prepare([write_study(tmp_path, CRUISE, changes)])
