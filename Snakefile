# `snakemake --cores all [--configfile STUDY]` does the same as `odpipe run [STUDY]`.

from pathlib import Path

from odpipe.pipeline import workflow as odpipe

# `odpipe run` starts Snakemake inside the results folder.
RESULTS = Path("." if "odpipe_plan" in config else "results").resolve()
TARGETS = odpipe.targets(workflow, config, RESULTS)


workdir: RESULTS


include: "workflow/rules/stages.smk"
include: "workflow/rules/publish.smk"


rule all:
    default_target: True
    input:
        TARGETS,
    localrule: True
