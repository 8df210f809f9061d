"""Studies for the cross-check, and the way from one to its verdicts."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from altreport.analysis.study import analyse
from altreport.crosscheck.environment import r_fingerprint
from altreport.crosscheck.run import run_crosscheck
from altreport.ingest.profiles import read_profiles
from altreport.ingest.reader import read_life_table
from altreport.observations.life_table import LifeTable
from altreport.resources import resource
from altreport.results.document import Results
from altreport.study.loading import load_study
from altreport.study.schema import Study

HAS_FLEXSURV = "flexsurv" in r_fingerprint()
needs_flexsurv = pytest.mark.skipif(not HAS_FLEXSURV, reason="the R package flexsurv is not installed")
ARRHENIUS = {"unit": "degC", "use": 60, "relationship": "arrhenius"}
CELSIUS = {"unit": "degC", "relationship": "arrhenius"}
VOLTS = {"unit": "V", "use": 5, "relationship": "power"}
STEPS = [{"until": 200, "celsius": 90}, {"until": 500, "celsius": 115}, {"celsius": 135}]


@dataclass
class Fitted:
    study: Study
    table: LifeTable
    results: Results

    def checked(self, folder, results=None):
        return run_crosscheck(self.study, self.table, results or self.results, folder)


def fitted(table, **keys):
    study = Study.model_validate({"time": {"column": "t"}, "intervals": ["wald", "likelihood"], **keys})
    return unexamined(study, table)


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


def unexamined(study, table):
    """Without the checks of assumptions, which are slow and which R does not repeat."""
    with mock.patch("altreport.subjects.life.life_test.model_findings", return_value=[]):
        return Fitted(study, table, analyse(study, table))


def profiled(
    named, *, table=None, celsius=CELSIUS, aged=False, modes=False, inspected=True, failures=True, **keys
):
    """Weibull lives on each profile and at constant stress: exact, inspected, and stopped at 900 h."""
    optional = {"mode": {"column": "mode"}} if modes else {}
    study = Study.model_validate(
        {
            "time": {"lower": "from", "upper": "to", **({"entry": "age"} if aged else {})},
            "count": {"column": "n"},
            "stresses": {"celsius": celsius, "volts": VOLTS},
            "profiles": {"column": "oven", "named": named, "table": table},
            "intervals": ["wald"],
            "predict": {"quantiles": [0.1, 0.5], "times": [400]},
            **optional,
            **keys,
        }
    )
    profiles, random, hours, rows = (
        read_profiles(study).tested,
        np.random.default_rng(1),
        np.arange(1, 901),
        [],
    )
    for name in [*profiles, ""] * (48 // (len(profiles) + 1)):
        followed = profiles[name].at(hours.astype(float)) if name else {}
        constant = {"celsius": random.choice([105.0, 130.0]), "volts": random.choice([7.0, 11.0])}
        met = constant | followed
        rate = np.exp(0.03 * (met["celsius"] - 115)) * (met["volts"] / 9) ** 1.5 / 500
        life = 1 + np.searchsorted(np.cumsum(rate * np.ones(900)), random.weibull(2))
        found = inspected and len(rows) % 3 == 0
        lower, upper = (life // 200 * 200, life // 200 * 200 + 200) if found else (life, life)
        if len(rows) < 2:  # on the boundaries of STEPS and of CYCLE
            lower = upper = 500
        if not failures:
            lower, upper = 900, np.inf
        rows.append(
            {"from": min(lower, 900), "to": upper if upper <= 900 else None, "n": random.integers(1, 3)}
            | {"age": lower * random.choice([0, 0.3]), "oven": name}
            | {"mode": random.choice(["a", "b"]) if upper <= 900 else ""}
            | {stress: value for stress, value in constant.items() if stress not in followed}
        )
    data = read_life_table(study, pd.DataFrame(rows))
    return unexamined(study, data)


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
