"""From a study and its data to results that R has checked."""


rule ingest:
    """Read the data into a life table, and keep a copy of what was read."""
    input:
        work.source,
    output:
        directory(work.inputs),
        work.table,
    log:
        work.log("ingest"),
    params:
        fingerprint=fingerprint("ingest"),
    threads: 1
    resources:
        mem_mb=growing(500, 40),
        runtime=growing(10, 0.02),
    message:
        MESSAGE
    shell:
        STAGE


rule fit:
    """Fit the models, and work out their limits and checks."""
    input:
        work.inputs,
        work.table,
    output:
        work.fitted,
        work.exhibits,
    log:
        work.log("fit"),
    params:
        fingerprint=fingerprint("fit"),
    threads: 1
    priority: 1
    resources:
        mem_mb=growing(1000, 60),
        runtime=growing(60, 0.5),
    message:
        MESSAGE
    shell:
        STAGE


rule crosscheck:
    """Fit again in R, and write the final results and their tables."""
    input:
        work.inputs,
        work.table,
        work.fitted,
    output:
        directory(work.checked),
    log:
        work.log("crosscheck"),
    params:
        fingerprint=fingerprint("crosscheck"),
    threads: 1
    priority: 2
    resources:
        mem_mb=growing(1000, 80),
        runtime=growing(120, 1),
    message:
        MESSAGE
    shell:
        STAGE
