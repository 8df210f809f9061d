"""Small studies and life tables, and R as an oracle."""

import subprocess
from pathlib import Path

import numpy as np

from altreport.analysis.study import analyse
from altreport.ingest.reader import read_life_table
from altreport.life.model import fit_model
from altreport.observations.life_table import LifeTable
from altreport.study.loading import load_study
from altreport.study.models import model_specs
from altreport.study.schema import Study

DATA = Path(__file__).parent.parent / "data"
K = 8.617333262e-5
INF = np.inf
OVEN = {"celsius": {"unit": "degC", "use": 55, "relationship": "arrhenius"}}


def study_of(**keys):
    defaults = {"time": {"column": "hours", "unit": "h"}, "stresses": OVEN, "models": ["weibull"]}
    return Study(**{**defaults, "intervals": ["wald", "likelihood"], **keys})


def table_of(lower, upper=None, count=None, entry=None, mode=None, **stresses):
    lower = np.array(lower, dtype=float)
    columns = {name: np.array(values) for name, values in stresses.items()}
    return LifeTable(
        lower,
        lower if upper is None else np.array(upper, dtype=float),
        np.ones(len(lower), dtype=np.int64) if count is None else np.array(count),
        {
            name: column if column.dtype.kind == "U" else column.astype(float)
            for name, column in columns.items()
        },
        None if entry is None else np.array(entry, dtype=float),
        None if mode is None else np.array(mode),
    )


def example(name, **changes):
    """A bundled study's data, with some of its keys changed."""
    study = load_study(DATA / name / "study.yaml")
    keys = study.model_dump(exclude_unset=True, exclude={"methods", "ratings", "primary", "document"})
    study = Study(**{**keys, "intervals": ["wald", "likelihood"], **changes})
    return study, read_life_table(study)


def results_of(name, **changes):
    return analyse(*example(name, **changes))


def fitted(study, table):
    return fit_model(model_specs(study, table)[0], table)


def weibull_test(rng, units=15, stop=INF, levels=(100, 125, 150), shape=2.0):
    """0.7 eV. The characteristic life is about 2,400 h at 100 °C and 180 h at 150 °C."""
    celsius = np.repeat(levels, units)
    life = np.exp(-14 + 0.7 / (K * (celsius + 273.15))) * rng.weibull(shape, len(celsius))
    return table_of(np.minimum(life, stop), np.where(life > stop, INF, life), celsius=celsius)


def every_kind_of_censoring():
    """Simulated read-outs, with exact times, counts and a burn-in added."""
    return table_of(
        lower=[500, 1000, 2000, 1450, 168, 500, 1000, 2000, 730, 0, 168, 500, 95, 260],
        upper=[1000, 2000, INF, 1450, 500, 1000, 2000, INF, 730, 168, 500, 1000, 95, 260],
        count=[1, 3, 8, 1, 1, 3, 4, 4, 2, 3, 6, 2, 1, 1],
        entry=[0, 0, 300, 300, 0, 0, 100, 0, 0, 0, 0, 0, 0, 50],
        celsius=[100] * 4 + [125] * 5 + [150] * 5,
    )


def r_vector(values):
    return "c(" + ", ".join(repr(float(value)).replace("inf", "Inf") for value in values) + ")"


def r_frame(table):
    """`y` is the response for survreg and survfit."""
    columns = {"lower": table.lower, "upper": table.upper, "count": table.count, **table.stresses}
    frame = (
        "data.frame(" + ", ".join(f"{name} = {r_vector(values)}" for name, values in columns.items()) + ")"
    )
    response = "Surv(replace(lower, lower == 0, NA), replace(upper, upper == Inf, NA), type = 'interval2')"
    return f"within({frame}, y <- {response})"


def from_r(code):
    """The lines that `code` prints with show(), as arrays."""
    prelude = "library(survival); show <- function(...) cat(sprintf('%.17g', c(...)), '\\n')\n"
    run = subprocess.run(["Rscript", "--vanilla", "-"], input=prelude + code, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return [np.array(line.replace("NA", "nan").split(), dtype=float) for line in run.stdout.splitlines()]
