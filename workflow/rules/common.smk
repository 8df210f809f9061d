"""What the rules share. Their paths are relative to the state folder, OUT/.altreport."""

import sys

work = WorkFiles("{study}")
python = sys.executable

STAGE = "{python:q} -P -m altreport.pipeline {rule} {wildcards.study} > {log} 2>&1"
MESSAGE = "{rule} {wildcards.study}"


wildcard_constraints:
    study=r"[\w-]+",


def fingerprint(stage):
    return lambda wildcards: plan.tasks[wildcards.study].fingerprints[stage]


def growing(base, per_data_mb=0):
    """A resource grows with the data, and with each attempt that --retries allows."""
    return lambda wildcards, attempt: attempt * int(base + per_data_mb * plan.tasks[wildcards.study].size_mb)
