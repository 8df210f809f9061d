"""A small study, and the command line as a user starts it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from altreport.pipeline.folder import claim
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.manifest import write_manifest
from altreport.pipeline.preparing import prepare_run
from altreport.pipeline.stages import run_stage
from altreport.resources import resource

STUDY = """\
title: Motorettes
data: {data}  # kept as written
time: {{column: time, unit: h}}
status: {{column: status, failed: [1], censored: [0]}}
stresses:
  temp: {{unit: degC, use: 130, relationship: arrhenius}}
models: [lognormal]
intervals: [wald]
predict: {{quantiles: [0.1], times: [20000]}}
requirement: {{quantile: 0.1, at_least: 20000}}
"""
# survreg(Surv(time, status) ~ I(1 / (8.617333262e-5 * (temp + 273.15))), imotor, dist = "lognormal"),
# then predict(fit, data.frame(temp = 130), type = "quantile", p = 0.1)
LOGLIK, B10 = -148.5373, 21937.7

DATA = resource("data") / "class-b" / "data.csv"
AWKWARD = 'it\'s {a} "$HOME" ; 試験'
EPOCH = {"SOURCE_DATE_EPOCH": "1700000000"}
STAGES = ["ingest", "fit", "crosscheck", "figures", "html", "pdf", "publish"]
PROVENANCE = {"created": "2020-01-01T00:00:00Z", "seed": 1, "software": {"altreport": "1"}}


def write_study(folder, name="study.yaml", data="data.csv"):
    (folder / data).parent.mkdir(parents=True, exist_ok=True)
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(DATA, folder / data)
    (folder / name).write_text(STUDY.format(data=json.dumps(str(data))))
    return folder / name


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def command(*arguments, python=sys.executable):
    return [str(python), "-m", "altreport", *map(str, arguments)]


def altreport(*arguments, cwd, python=sys.executable, **environment):
    return subprocess.run(
        command(*arguments, python=python),
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )


def stages_here(kind, source, out):
    """Run the stages in this process, one after another, so that a test can replace a part."""
    run = prepare_run({kind: source}, claim(out), kind)
    for stage in STAGES:
        run_stage(run, stage, "single")
    return run


def jobs(snakemake_output):
    """The stages that Snakemake started, or would start, by study."""
    started = {}
    for stage, key in re.findall(r"^Job \d+: (\w+) (\S+)$", snakemake_output, re.MULTILINE):
        started.setdefault(key, set()).add(stage)
    return started


def last_jobs(out):
    return jobs((out / ".altreport" / "snakemake.log").read_text())


def contents(folder):
    """All but the state folder, by relative path."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and ".altreport" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def staged(state, *names):
    """Files gathered as for a report, without running anything."""
    work = WorkFiles("a", state)
    shutil.rmtree(work.staged, ignore_errors=True)
    for name in ("report.html", "report.pdf", "results.json", *names):
        (work.staged / name).parent.mkdir(parents=True, exist_ok=True)
        (work.staged / name).write_text(json.dumps({"made with": names}))
    write_manifest(work.staged, PROVENANCE)
    return work
