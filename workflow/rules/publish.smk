rule publish:
    """A study's results.nc, summary, figures and report, from the store."""
    input:
        upstream=ancient(odpipe.upstream("publish")),
    output:
        "store/jobs/publish/{key}.done",
    log:
        "store/logs/publish/{key}.log",
    conda:
        odpipe.environment
    resources:
        mem_mb=odpipe.resource("publish", "megabytes"),
        runtime=odpipe.resource("publish", "minutes"),
    params:
        job=odpipe.command,
    shell:
        "{params.job} publish {wildcards.key} > {log} 2>&1"
