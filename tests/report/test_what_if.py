"""The panel "What if", worked by real key presses, against runs of the line that it shows."""

import json
import re
import shlex

import numpy as np
import pytest
from chromium import CHROMIUM, Browser
from support import CRUISE, ROOT, compute, write_study

from odpipe.report import verdicts
from odpipe.report.expectations import judge
from odpipe.report.wording import amount
from odpipe.study.changes import typed_change

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH"),
]

# Every way to give a size, at 3-sigma, with every kind of requirement.
RICH = """
report: {sigmas: 3}
trajectory:
  manoeuvres: {trim: {time: 1993-07-25, delta_v: [1 m/s, 0.5 m/s, 0 m/s]}}
tracking: {doppler: {interval: 1800 s}}
parameters:
  state: {position_sigma: 300 km, velocity_sigma: 0.1 m/s}
  troposphere_wet: {per: pass}
  earth_orientation: {role: consider, sigma: [30 nrad, 30 nrad, 60 nrad]}
  my thrusters: {type: manoeuvre, role: consider,
                 gates: {fixed_magnitude: 0.2 mm/s, proportional_pointing: 0.1 mrad}}
  ionosphere_day: {role: consider, sigma: 10 cm}
  station_z: {role: consider, sigma: 0 m}
mapping:
  arc: {frame: rtn, times: {start: 1993-07-22, duration: 12 d, interval: 2 d}}
  arrival: {frame: b_plane, body: mars}
  known: {frame: plane_of_sky, times: {start: 1993-07-23, duration: 8 d, interval: 2 d},
          data: so_far}
  bare: {frame: plane_of_sky, times: [1993-07-22], omit: [budget]}
sweep:
  media:
    cases:
      usual: {}
      </script><!--: {parameters.troposphere_wet.sigma: 20 cm}
      replaced: {parameters.troposphere_wet: {role: consider, sigma: 2 cm}}
      solved: {parameters.ionosphere_day.role: estimate}
  cutoff: {set: solution.elevation_cutoff, values: [6 deg, 20 deg]}
expect:
  - {label: <i>all</i>, quantity: sky/sigma_sky_position_minor, below: 1 au}
  - {label: tight, quantity: arrival/sigma_b_major, where: {media: usual, cutoff: 6 deg},
     divided_by: {quantity: arrival/formal_b_major}, below: 2}
  - {label: reduced, quantity: arc/sigma_position, reduce: {time: median, cutoff: rms},
     divided_by: {where: {media: replaced}}, value: 1, tolerance: 1}
  - {label: share, quantity: arc/budget_position, where: {source: troposphere_wet, time: 2},
     divided_by: {quantity: arc/sigma_position}, reduce: {media: mean}, above: 0.01}
  - {label: table, quantity: known/sigma_los_position, along: cutoff, unit: km,
     reduce: {time: min, media: max}, table: [100, 3000], tolerance: 99%}
  - {label: shift, quantity: sky/shift_east_position, where: {considered: station_longitude},
     below: 1 au}
  - {label: shifts, quantity: sky/shift_los_position, where: {media: replaced}, above: -1 au}
  - {label: angle, quantity: arrival/b_angle, below: 90 deg}
  - {label: nominal, quantity: arrival/value_b_dot_t, where: {media: usual}, below: 1 au}
"""
SLIDERS = ["Earth orientation", "My thrusters", "Station longitude", "Troposphere wet"]
MAPPINGS = ["sky", "arc", "arrival", "known"]

READ = """{
  const all = (selector, within = document) => [...within.querySelectorAll(selector)]
    .filter(element => element.checkVisibility());
  const datum = element => {
    const data = element.querySelector("data");
    return {text: data.textContent, value: data.value === "" ? null : Number(data.value),
            all: element.innerText};
  };
  const by = (selector, key) => Object.fromEntries(all(selector).map(e => [key(e), datum(e)]));
  ({
    cards: by("#live-cards > div", card => card.dataset.name),
    bars: by(".bar", bar => bar.firstChild.textContent),
    requirements: by("#live-requirements .verdict", row => row.children[1].textContent),
    angle: all("#live-ellipse p").map(datum)[0],
    line: all("#command pre")[0]?.textContent,
    marks: all(".as-published").length,
    text: document.getElementById("what-if").innerText,
  })
}"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


class Reader:
    """Someone at the keyboard, with a study's page before them."""

    def __init__(self, browser, folder, changes, base=CRUISE):
        self.browser, self.folder = browser, folder
        self.study = write_study(folder, base, changes)
        with pytest.MonkeyPatch.context() as patch:  # drawing would take most of the time
            patch.setattr("odpipe.report.write._sketches", lambda *arguments: ())
            self.results = compute(self.study, folder / "results")
        self.file = folder / "results" / "study" / "report.html"
        browser.open(self.file)

    def control(self, label):
        labels = "[...document.querySelectorAll('#what-if label')]"
        return f"{labels}.find(one => one.firstChild.textContent === {json.dumps(label)}).control"

    def press(self, label, *keys):
        self.browser.ask(f"{self.control(label)}.focus()")
        self.browser.press(*keys)

    def pick(self, label, position):
        self.press(label, "Home", *["ArrowDown"] * position)

    def ask(self, label, what):
        return self.browser.ask(f"{self.control(label)}.{what}")

    def sees(self):
        assert self.browser.errors == []
        return self.browser.ask(READ)

    def run(self, *settings):
        """The study with these after `--set`, or else with the line that the page shows."""
        settings = settings or shlex.split(self.sees()["line"])[1::2]
        changes = [typed_change(one, "--set") for one in (*settings, "name=again")]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("odpipe.results.publish.write_report", lambda *arguments: None)
            return compute(self.study, self.folder / "results", changes)


@pytest.fixture(scope="module")
def rich_reader(browser, tmp_path_factory):
    return Reader(browser, tmp_path_factory.mktemp("rich"), RICH)


@pytest.fixture
def rich(rich_reader):
    rich_reader.browser.open(rich_reader.file)
    return rich_reader


def assert_shows(seen, case, sigmas=1):
    """The cards, and the bars and the ellipse of the first card, each at its worst time."""
    assert seen["cards"]
    for name, card in seen["cards"].items():
        expected = (case[name].max() * sigmas).assign_attrs(case[name].attrs)
        assert card["value"] == pytest.approx(float(expected), rel=1e-5), name
        assert card["text"] == amount(expected)
    first = next(iter(seen["cards"]))
    worst = case.isel(time=int(case[first].argmax("time")))
    budget = worst[first.replace("sigma", "budget")] * sigmas
    for source in set(budget["source"].values) - {"a_priori"}:
        if bar := seen["bars"].get(source.replace("_", " ")):
            assert bar["value"] == pytest.approx(
                float(budget.sel(source=source)), abs=1e-5 * seen["bars"]["total"]["value"]
            )
    parts = [bar["value"] for words, bar in seen["bars"].items() if words != "total"]
    assert np.linalg.norm(parts) == pytest.approx(float(worst[first]) * sigmas, rel=1e-5)
    for angle in {"b_angle", "sky_position_angle"} & set(case):
        assert seen["angle"]["value"] == pytest.approx(np.degrees(float(worst[angle])), abs=1e-3)


def test_a_moved_slider_gives_what_a_rerun_with_that_sigma_gives(rich):
    before = rich.sees()["cards"]["sigma_sky_position"]["value"]
    rich.press("Station longitude", *["ArrowRight"] * 12)
    assert rich.ask("Station longitude", "getAttribute('aria-valuetext')") == "450 cm"
    assert rich.sees()["line"] == "--set 'parameters.station_longitude.sigma=450 cm'"
    again = rich.run("parameters.station_longitude.sigma=4.5 m")
    assert_shows(rich.sees(), again["sky"].to_dataset().isel(media=0, cutoff=0), sigmas=3)
    assert rich.sees()["cards"]["sigma_sky_position"]["value"] > 1.02 * before


def test_every_mapping_case_and_requirement_is_what_the_shown_line_gives(rich):
    moves = ["Home"], ["End"], ["ArrowRight"] * 9, ["ArrowRight"] * 4
    for label, keys in zip(SLIDERS, moves, strict=True):
        rich.press(label, *keys)
    again = rich.run()
    for position, name in enumerate(MAPPINGS):
        rich.pick("Result", position)
        for media, cutoff in ((0, 0), (1, 1), (2, 0), (3, 1)):
            rich.pick("Media", media)
            rich.pick("Elevation cutoff", cutoff)
            case = again[name].to_dataset().isel(media=media, cutoff=cutoff)
            assert_shows(rich.sees(), case, sigmas=3)
    rows, checks = rich.sees()["requirements"], judge(again)
    *following, angle, nominal = verdicts.entries(again, checks)
    for entry in following:
        row = rows[entry.label]
        assert row["all"].startswith(entry.verdict)
        if entry.along:
            assert row["text"] == entry.ours
        else:
            assert row["value"] == pytest.approx(entry.cells[0].ours, rel=1e-5), entry.label
    assert rows[angle.label]["all"].startswith("needs a rerun")
    assert nominal.label not in rows


def test_a_picked_case_gives_that_cases_results_and_sigmas(rich):
    rich.pick("Media", 1)
    rich.pick("Elevation cutoff", 1)
    case = rich.results["sky"].to_dataset().sel(media="</script><!--", cutoff=20)
    assert_shows(rich.sees(), case, sigmas=3)
    assert rich.ask("Media", "value") == "</script><!--"
    assert rich.ask("Troposphere wet", "getAttribute('aria-valuetext')") == "20 cm"
    assert not rich.sees().get("line")


def test_what_the_page_cannot_work_out_has_no_number(rich):
    assert rich.ask("Station z", "disabled")
    rich.press("Ionosphere day", "ArrowRight")
    assert rich.sees()["requirements"]["<i>all</i>"]["all"].startswith("needs a rerun")
    assert rich.sees()["requirements"]["tight"]["value"] > 1  # it names a case that considers it
    rich.pick("Media", 3)
    seen = rich.sees()
    assert {card["text"] for card in seen["cards"].values()} == {"needs a rerun"}
    assert not seen["bars"] and "angle" not in seen
    rich.pick("Media", 0)
    rich.pick("Result", 4)  # without a budget
    assert {card["text"] for card in rich.sees()["cards"].values()} == {"needs a rerun"}


def test_tab_reaches_every_control_and_the_resets_undo_all(rich):
    untouched = rich.sees()
    assert untouched["marks"] == 0
    rich.press("Elevation cutoff", "ArrowDown", "Tab", "ArrowLeft")
    assert rich.sees()["line"] == "--set parameters.earth_orientation.scale=0.8"
    assert "24 nrad, 24 nrad, 48 nrad" in rich.sees()["text"]
    sections = rich.browser.ask("document.querySelectorAll('section').length")
    assert rich.sees()["marks"] == sections - 1  # all but the panel
    rich.browser.press("Tab", "Enter")
    assert not rich.sees().get("line")
    rich.press("Troposphere wet", "End", "Tab", "Tab", "Enter")
    assert rich.sees() == untouched


def test_printed_or_without_scripts_it_reads_as_published(rich):
    browser, text = rich.browser, "document.querySelector('main').innerText"
    rich.press("Troposphere wet", "End")
    browser.call("Emulation.setEmulatedMedia", media="print")
    printed = browser.ask(text)
    assert all(address.startswith(("file:", "data:")) for address in browser.asked)
    browser.open(rich.file, scripts=False)
    assert "What if" not in browser.ask("document.body.innerText")
    browser.call("Emulation.setEmulatedMedia", media="print")
    assert browser.ask(text) == printed


def test_a_narrow_page_fits_and_keeps_the_answer_in_sight(rich):
    rich.browser.open(rich.file, width=360, height=640)
    for label in SLIDERS:
        rich.press(label, "End")
    assert rich.browser.ask("document.documentElement.scrollWidth") <= 360
    top = rich.browser.ask("document.getElementById('glance').getBoundingClientRect().top")
    assert 0 <= top < 640


def test_a_gravity_field_scales_whole_under_a_sweep_of_its_rule(browser, tmp_path):
    changes = """
tracking: {doppler: {duration: 4 h}, range: {duration: 4 h}}
parameters: {gravity_field: {degree: 6}}
mapping: {orbit: {times: {duration: 6 h, interval: 30 min}}}
sweep: {height: null}
figures: null
"""
    reader = Reader(browser, tmp_path, changes, ROOT / "config/studies/lunar-orbiter.yaml")
    reader.pick("Kaula", 4)
    reader.press("Gravity field", *["ArrowRight"] * 3)
    assert "Kaula 5e-6" in reader.sees()["text"]
    again = reader.run("sweep=null", "expect=null", "parameters.gravity_field.kaula=5e-6")
    assert_shows(reader.sees(), again["orbit"].to_dataset())


def test_a_fit_follows_unless_its_truth_is_drawn_with_that_sigma(browser, tmp_path):
    changes = """
tracking: {doppler: {duration: 4 d, interval: 1800 s}}
solution: {method: fit}
sweep:
  drawn: {set: truth.draw, values: [false, true]}
  cutoff: {set: solution.elevation_cutoff, values: [15 deg, 89 deg]}
"""
    reader = Reader(browser, tmp_path, changes)
    reader.press("Troposphere wet", "End")
    case = reader.run()["sky"].to_dataset().isel(drawn=0, cutoff=0)
    seen = reader.sees()
    assert_shows(seen, case)
    error = amount(case["error_los_position"].isel(time=0))
    assert f"Actual error: {error}" in seen["cards"]["sigma_los_position"]["all"]
    reader.pick("Draw", 1)
    assert {card["text"] for card in reader.sees()["cards"].values()} == {"needs a rerun"}
    reader.pick("Elevation cutoff", 1)
    assert "This case has no answer" in reader.sees()["text"]
    assert not reader.sees()["cards"]


def test_a_plan_follows_the_case_and_not_the_sliders(browser, tmp_path):
    changes = """
trajectory: {manoeuvres: {trim: {time: 1993-07-28}}}
tracking: {doppler: {interval: 3600 s}}
parameters: {state: {position_sigma: 300 km, velocity_sigma: 0.1 m/s}}
mapping: {arrival: {frame: b_plane, body: mars}}
guidance: {plan: {manoeuvres: [trim], target: arrival, aim: [b_dot_t, b_dot_r]}}
sweep: {cutoff: {set: solution.elevation_cutoff, values: [6 deg, 40 deg]}}
expect: [{label: fuel, quantity: plan/total_delta_v_99, below: 1 km/s}]
"""
    reader = Reader(browser, tmp_path, changes)
    reader.pick("Result", 2)
    reader.pick("Elevation cutoff", 1)
    case = reader.results["plan"].to_dataset().isel(cutoff=1, manoeuvre=-1)
    cards = reader.sees()["cards"]
    assert len(cards) > 1
    for name, card in cards.items():
        assert card["value"] == pytest.approx(float(case[name]), rel=1e-6)
    reader.press("Troposphere wet", "ArrowRight")
    assert {card["text"] for card in reader.sees()["cards"].values()} == {"needs a rerun"}
    assert reader.sees()["requirements"]["fuel"]["all"].startswith("needs a rerun")


def test_past_its_size_the_page_holds_the_longest_axis_and_says_so(browser, tmp_path, monkeypatch):
    changes = """
tracking: {doppler: {duration: 4 d, interval: 1800 s}}
sweep:
  wet: {set: parameters.troposphere_wet.sigma, from: 1 cm, to: 12 cm, step: 1 cm}
  east: {set: parameters.station_longitude.sigma, from: 1 cm, to: 10 cm, step: 1 cm}
"""
    monkeypatch.setattr("odpipe.report.what_if.cards.MOST_CASES", 50)
    reader = Reader(browser, tmp_path, changes)
    assert re.search("120 cases, sky is past.*Troposphere wet sigma", reader.sees()["text"])
    assert reader.ask("Troposphere wet sigma", "disabled")
    assert reader.ask("Troposphere wet sigma", "value") == "4 cm"
    reader.pick("Station longitude sigma", 9)
    reader.press("Troposphere wet", *["ArrowRight"] * 3)
    assert_shows(reader.sees(), reader.results["sky"].to_dataset().sel(wet=8, east=10))


def test_with_too_many_times_each_number_stays_at_its_published_worst(
    browser, tmp_path, monkeypatch
):
    monkeypatch.setattr("odpipe.report.what_if.panel._MOST", 5000)
    changes = """
tracking: {doppler: {duration: 4 d, interval: 1800 s}}
mapping: {sky: {frame: rtn, times: {start: 1993-07-22, duration: 10 d, interval: 1 h}}}
"""
    reader = Reader(browser, tmp_path, changes)
    reader.press("Troposphere wet", "Home")
    assert "the published worst of 241 times" in reader.sees()["text"]
    worst = int(reader.results["sky/sigma_velocity"].argmax("time"))
    expected = float(reader.run()["sky/sigma_velocity"][worst])
    assert reader.sees()["cards"]["sigma_velocity"]["value"] == pytest.approx(expected, rel=1e-5)
