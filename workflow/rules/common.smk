"""What the rules share. Their files are in the state folder, OUT/.altreport."""

work = WorkFiles("{key}", request.state)

MESSAGE = "{rule} {wildcards.key}"


wildcard_constraints:
    key=r"[\w-]+",


def stage(name):
    """The stage is named, because another workflow may rename the rule."""
    return request.command(f"{name} {{wildcards.key}}")


def copy_stage(name):
    """A copy that fails, even by a crash, is left empty, and the record is published without it."""
    return stage(name) + " || {{ : > {output:q}; echo 'This copy was not made: see' {log:q} >&2; }}"


def task(wildcards):
    return request.run().tasks[wildcards.key]


def fingerprint(name):
    """A stage runs again when its fingerprint, the name of this file, changes.

    As a parameter it would be lost with Snakemake's own record, on a full disk, and make Snakemake load pandas.
    """
    return lambda wildcards: (
        WorkFiles(wildcards.key, request.state).fingerprints / task(wildcards).fingerprints[name]
    )


def copies(wildcards):
    return [WorkFiles(wildcards.key, request.state).copies[name] for name in task(wildcards).also]


def growing(base, per_data_mb=0):
    """A resource grows with the data, and with each attempt that --retries allows."""
    return lambda wildcards, attempt: attempt * int(base + per_data_mb * task(wildcards).size_mb)


def receipts(wildcards):
    return [WorkFiles(key, request.state).receipt for key in request.run().tasks]


def finished(wildcards):
    if request.is_hosted:
        checkpoints.inputs.get()
    return [request.state / INDEX_RECEIPT] if request.run().index else receipts(wildcards)


def write_index_after_failure():
    """The index rule cannot run when a study has failed, and the index must list that study too."""
    from altreport.pipeline.stages import write_index

    if (run := request.begun()) and run.index:
        write_index(run)
