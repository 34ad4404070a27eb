# The planner has packed the missing cases into jobs. Each job reads only its spec,
# store/jobs/<rule>/<key>.json, and leaves its results in store/<rule>/. The plan goes by
# content, so the inputs are `ancient`: their dates do not count.


rule trajectory:
    """States, the transition matrix, and partials for the forces."""
    input:
        upstream=ancient(RUN.upstream("trajectory")),
    output:
        RUN.stamp("trajectory"),
    log:
        RUN.log("trajectory"),
    resources:
        mem_mb=RUN.resource("trajectory", "megabytes"),
        runtime=RUN.resource("trajectory", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} > {log:q} 2>&1"


rule simulation:
    """Every sample above the horizon, with its value and its partials."""
    input:
        upstream=ancient(RUN.upstream("simulation")),
    output:
        RUN.stamp("simulation"),
    log:
        RUN.log("simulation"),
    resources:
        mem_mb=RUN.resource("simulation", "megabytes"),
        runtime=RUN.resource("simulation", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} > {log:q} 2>&1"


rule solution:
    """Estimates, covariances and sensitivities, for each cutoff and weighting."""
    input:
        upstream=ancient(RUN.upstream("solution")),
    output:
        RUN.stamp("solution"),
    log:
        RUN.log("solution"),
    resources:
        mem_mb=RUN.resource("solution", "megabytes"),
        runtime=RUN.resource("solution", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} > {log:q} 2>&1"


rule mapping:
    """Sigmas and error budgets, for each set of consider sigmas."""
    input:
        upstream=ancient(RUN.upstream("mapping")),
    output:
        RUN.stamp("mapping"),
    log:
        RUN.log("mapping"),
    resources:
        mem_mb=RUN.resource("mapping", "megabytes"),
        runtime=RUN.resource("mapping", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} > {log:q} 2>&1"


rule guidance:
    """Knowledge, delivery and delta-v of each correction of a plan."""
    input:
        upstream=ancient(RUN.upstream("guidance")),
    output:
        RUN.stamp("guidance"),
    log:
        RUN.log("guidance"),
    resources:
        mem_mb=RUN.resource("guidance", "megabytes"),
        runtime=RUN.resource("guidance", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} > {log:q} 2>&1"


rule schedule:
    """The worth of each pass, and the best schedule of each size."""
    input:
        upstream=ancient(RUN.upstream("schedule")),
    output:
        RUN.stamp("schedule"),
    log:
        RUN.log("schedule"),
    resources:
        mem_mb=RUN.resource("schedule", "megabytes"),
        runtime=RUN.resource("schedule", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} > {log:q} 2>&1"


rule analytic:
    """Closed-form models."""
    input:
        upstream=ancient(RUN.upstream("analytic")),
    output:
        RUN.stamp("analytic"),
    log:
        RUN.log("analytic"),
    resources:
        mem_mb=RUN.resource("analytic", "megabytes"),
        runtime=RUN.resource("analytic", "minutes"),
    params:
        job=RUN.command,
    shell:
        "{params.job} > {log:q} 2>&1"
