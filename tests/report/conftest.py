"""Three small studies, each published once, and a way to draw one more figure of them."""

import pytest
from ruamel.yaml import YAML
from support import CRUISE, compute, write_study

from odpipe.report.figures import KINDS
from odpipe.report.figures.canvas import house_style
from odpipe.specs.selections import CurveSpec, FigureSpec, Pick

SWEEP = """
title: <script>document.title = 'ran'</script> $x_{
description: Is a <b>cutoff</b> worth it?
mapping:
  arc: {frame: rtn, times: {start: 1993-07-22, duration: 4 d, interval: 2 d}}
  arrival: {frame: b_plane, body: mars}
analytic:
  pass: {model: single_pass, duration: 12 h, declination: 5 deg, spin_radius: 5205 km,
         noise: 1 mm/s, interval: 60 s}
sweep:
  who:
    cases:
      <script>: {}
      =1+1: {parameters.troposphere_wet.sigma: 1 cm}
      $x_{: {parameters.troposphere_wet.sigma: 20 cm}
      'nan, "Málaga"': {parameters.station_longitude.sigma: 9 m}
  cutoff: {set: solution.elevation_cutoff, values: [20 deg, -1 deg, 10 deg, 89 deg]}
analyses:
  advice: {kind: recommendation, mapping: sky, choices: cutoff, quantities: sky_position,
           compare: {cutoff: 10 deg}}
expect:
  - {label: <i>loose</i>, quantity: sky/sigma_sky_position, where: {cutoff: 10 deg}, below: 1 au}
  - {label: tight, quantity: sky/sigma_sky_position, where: {cutoff: 10 deg}, below: 1 m}
  - label: a table
    quantity: sky/sigma_los_position
    along: [who, cutoff]
    unit: km
    table: {<script>: [123.4, 567.8, null, null]}
    not_reproduced: These are made up.
figures:
  budget:
    title: $x_{ <script>
    caption: <script>document.title = 'ran'</script>
    quantities: [sky/sigma_sky_position, sky/sigma_los_velocity]
    labels: ["$a_{", _b]
    x: cutoff
    lines: who
"""
FIT = """
tracking: {doppler: {duration: 4 d, interval: 1800 s}}
solution: {method: fit}
sweep:
  run: {set: truth.seed, values: [1, 2, 3, 4]}
  cutoff: {set: solution.elevation_cutoff, values: [15 deg, 25 deg, 89 deg]}
analyses:
  check: {kind: monte_carlo, mapping: sky, along: run}
  change: {kind: difference, mapping: sky, along: cutoff, case: 15 deg, minus: 25 deg}
"""
DATES = """
mapping: {sky: {omit: [budget, covariance]}}
sweep:
  start: {set: tracking.doppler.start, from: 1993-07-21, to: 1993-07-25, step: 2 d}
  after: {set: mapping.sky.after, values: [0 d, 10 d]}
"""


class Published:
    def __init__(self, folder, changes, base=CRUISE):
        self.results = compute(write_study(folder, base, changes), folder / "results")
        self.folder = folder / "results" / "study"
        self.page = (self.folder / "report.html").read_text(encoding="utf-8")

    def draw(self, text):
        """A figure from its description, whose `where` gives bare coordinates."""
        given = YAML(typ="safe").load(text)

        def quantities(owner):
            names = owner.get("quantities", given["quantities"])
            return [Pick(*name.rsplit("/", 1)) for name in names]

        curves = [
            CurveSpec(**{"label": label, **own, "quantities": quantities(own)})
            for label, own in given.get("curves", {}).items()
        ]
        figure = {"name": "f", "kind": "curves", **given, "quantities": quantities(given)}
        figure |= {"curves": curves, "reduce": list(given.get("reduce", {}).items())}
        with house_style():
            return KINDS[figure["kind"]](self.results, FigureSpec(**figure))


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    return Published(tmp_path_factory.mktemp("sweep"), SWEEP)


@pytest.fixture(scope="session")
def fit(tmp_path_factory):
    return Published(tmp_path_factory.mktemp("fit"), FIT)


@pytest.fixture(scope="session")
def dates(tmp_path_factory):
    return Published(tmp_path_factory.mktemp("dates"), DATES)


@pytest.fixture
def publish(tmp_path):
    return lambda changes, base=CRUISE: Published(tmp_path, changes, base)
