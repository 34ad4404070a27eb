# `snakemake --cores all [--configfile STUDY]` does the same as `odpipe run [STUDY]`.

from odpipe.pipeline.running import workflow as odpipe

RUN = odpipe.Run(workflow, config)


workdir: RUN.results


include: "workflow/rules/stages.smk"
include: "workflow/rules/publish.smk"


rule all:
    default_target: True
    input:
        RUN.targets,
    localrule: True


onsuccess:
    RUN.announce()


onerror:
    RUN.explain()
