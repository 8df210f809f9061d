"""Small studies and tables for the tests of the methods."""

from types import SimpleNamespace

import numpy as np

from altreport.ingest.reader import read_life_table
from altreport.observations.life_table import LifeTable
from altreport.resources import resource
from altreport.study.loading import load_study
from altreport.study.schema import Study
from altreport.topics.catalogue import PAPERS

SEMIPARAMETRIC = ["cox", "proportional_odds", "probit", "gamma_resource", "additive_hazards"]
LINEAR = {"x": {"use": 0, "relationship": "linear"}}


def run_methods(study, table):
    """The methods from the papers need no claim, so no model is fitted."""
    context = SimpleNamespace(study=study, table=table)
    return [topic.answer(context).method for topic in PAPERS if topic.asked(context)]


def study_of(stresses=LINEAR, **keys):
    return Study.model_validate({"time": {"column": "t", "unit": "h"}, "stresses": stresses, **keys})


def table_of(times, failed=True, count=1, **stresses):
    times = np.array(times, dtype=float)
    columns = {name: np.broadcast_to(values, times.shape) for name, values in stresses.items()}
    return LifeTable(
        times,
        np.where(np.array(failed, dtype=bool), times, np.inf),
        np.broadcast_to(count, times.shape).astype(np.int64),
        {
            name: column if column.dtype.kind == "U" else column.astype(float)
            for name, column in columns.items()
        },
    )


def example(name, **changes):
    """The study and table of a bundled example, with none of its own models or methods."""
    study = load_study(resource("data") / name / "study.yaml")
    keys = study.model_dump(exclude_unset=True, include={"time", "stresses", "predict", "requirement"})
    return Study.model_validate({**keys, **changes}), read_life_table(study)


def only(study, table):
    (result,) = run_methods(study, table)
    return result


def named(result):
    """The values and tests of a result, by name."""
    assert result.status == "ok", result.reason
    return {each.name: each for each in (*result.values, *result.tests)}


def numbers(result):
    """Every number that a result states."""
    limits = [limit for value in result.values for pair in value.limits.values() for limit in pair]
    tests = [number for test in result.tests for number in (test.statistic, test.p_value)]
    return [*(number for value in result.values for number in (value.estimate, value.se)), *limits, *tests]
