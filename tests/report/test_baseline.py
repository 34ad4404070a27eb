from support import CRUISE, compute, write_study

from odpipe.report.cases import groups_of


def test_the_headline_is_the_case_that_the_study_describes_outside_its_sweep(solve):
    sweep = """
sweep:
  cutoff: {set: solution.elevation_cutoff, values: [3 deg, 6 deg, 9 deg]}
  span: {set: solution.data_span, values: [5 d, 9 d]}
  air: {cases: {damp: {parameters.troposphere_wet.sigma: 9 cm}, usual: {}}}
"""
    (sky,) = groups_of(solve(CRUISE, sweep), "frame")
    assert sky.first_solved() == {"cutoff": 1, "span": 0, "air": 1}


def test_a_sweep_with_only_residuals_or_booleans_gets_its_report(tmp_path):
    changes = """
parameters: {state: {role: ignore}}
mapping: null
sweep:
  noise: {set: tracking.doppler.noise, values: [1 mm/s, 3 mm/s]}
  light_time: {set: tracking.doppler.light_time, values: [false, true]}
expect:
  - {quantity: residuals/doppler/rms_prefit, where: {noise: 3, light_time: true}, value: 3 mm/s,
     tolerance: 10%}
"""
    compute(write_study(tmp_path, CRUISE, changes), tmp_path)
    assert (tmp_path / "study/figures/residuals-doppler-noise.png").is_file()
    assert "1 met" in (tmp_path / "study/.published.json").read_text()
