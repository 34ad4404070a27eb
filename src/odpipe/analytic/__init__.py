"""Closed-form models, and their registry. Each takes its study keys and gives named numbers."""

from odpipe.analytic import single_pass

MODELS = {
    "single_pass": (single_pass.single_pass, single_pass.RESULTS),
}
