"""Computing: from a study, a plan or the benchmarks to the final results."""


rule ingest:
    """Read the inputs, and keep a copy of what was read."""
    input:
        fingerprint("ingest"),
    output:
        directory(work.inputs),
        directory(work.ingested),
    log:
        work.log("ingest"),
    threads: 1
    resources:
        mem_mb=growing(500, 40),
        runtime=growing(10, 0.02),
    message:
        MESSAGE
    shell:
        stage("ingest")


rule fit:
    """Fit the models with their limits and checks, work out the plan, or run the benchmarks."""
    input:
        fingerprint("fit"),
        work.inputs,
        work.ingested,
    output:
        directory(work.fitted),
    log:
        work.log("fit"),
    threads: 1
    priority: 1
    resources:
        mem_mb=growing(1000, 60),
        runtime=growing(60, 0.5),
    message:
        MESSAGE
    shell:
        stage("fit")


rule crosscheck:
    """Fit a study again in R, and write the final results and their tables."""
    input:
        fingerprint("crosscheck"),
        work.inputs,
        work.ingested,
        work.fitted,
    output:
        directory(work.checked),
    log:
        work.log("crosscheck"),
    threads: 1
    priority: 2
    resources:
        mem_mb=growing(1000, 80),
        runtime=growing(120, 1),
    message:
        MESSAGE
    shell:
        stage("crosscheck")
