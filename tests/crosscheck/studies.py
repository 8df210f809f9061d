"""Studies for the cross-check, and the way from one to its verdicts."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from altreport.analysis.run import analyse
from altreport.crosscheck.environment import r_fingerprint
from altreport.crosscheck.run import run_crosscheck
from altreport.ingest.reader import read_life_table
from altreport.ingest.table import LifeTable
from altreport.resources import resource
from altreport.results.document import Results
from altreport.study.loading import load_study
from altreport.study.schema import Study

HAS_FLEXSURV = "flexsurv" in r_fingerprint()
needs_flexsurv = pytest.mark.skipif(not HAS_FLEXSURV, reason="the R package flexsurv is not installed")
ARRHENIUS = {"unit": "degC", "use": 60, "relationship": "arrhenius"}


@dataclass
class Fitted:
    study: Study
    table: LifeTable
    results: Results

    def checked(self, folder, results=None):
        return run_crosscheck(self.study, self.table, results or self.results, folder)


def fitted(table, **keys):
    study = Study.model_validate({"time": {"column": "t"}, "intervals": ["wald", "likelihood"], **keys})
    return Fitted(study, table, analyse(study, table))


def example(name, **changes):
    """A bundled study, without its slow bootstrap."""
    study = load_study(resource("data") / name / "study.yaml")
    keys = study.model_dump(
        exclude_unset=True, include={"time", "stresses", "models", "primary", "predict", "requirement"}
    )
    return fitted(read_life_table(study), **{**keys, **changes})


def simulated(seed, rows=90, *, inspected=False, aged=False, modes=None, categories=("a", "b")):
    """Weibull lives at three temperatures and two lots, with counts, stopped at 2,500 h."""
    random = np.random.default_rng(seed)
    celsius = np.resize([100.0, 120.0, 140.0], rows)
    lot = random.integers(len(categories), size=rows)
    life = np.exp(7.5 - 0.03 * (celsius - 100) + 0.2 * lot) * random.weibull(2.2, rows)
    lower, upper = np.minimum(life, 2500), np.where(life > 2500, np.inf, life)
    if inspected:
        found = (life < 2500) & (random.random(rows) < 0.6)
        lower = np.where(found, life // 250 * 250, lower)
        upper = np.where(found, lower + 250, upper)
    return LifeTable(
        lower,
        upper,
        random.integers(1, 4, rows),
        {"celsius": celsius, "lot": np.array(categories)[lot]},
        entry=lower * random.choice([0, 0.3], rows) if aged else None,
        mode=np.where(np.isinf(upper), "", random.choice(modes, rows)) if modes else None,
    )


def disagreements(results):
    """Every model that R did not agree with, and why."""
    models = [*results.models, *(results.modes.models if results.modes else [])]
    return {each.name: each.crosscheck.reason for each in models if each.crosscheck.verdict != "agrees"}


def rscript(*arguments: str, folder: Path | None = None):
    done = subprocess.run(
        ["Rscript", *arguments], cwd=folder, capture_output=True, encoding="utf-8", timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
