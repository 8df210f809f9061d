"""How often the bounds of stability studies, mean lives, missions and a prior on the shape hold.

Each cell simulates a known truth. One whose assumptions hold passes unless its coverage is more than two
standard errors below 95%. The others show what a wrong assumption costs. Run it as

    python benchmarks/filing_coverage.py [--scale 1] [--replicates 99] [--only TEXT...]
"""

import argparse
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from altreport.analysis.study import subject_of
from altreport.ingest.profiles import read_profiles
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.study.prior import Prior
from altreport.study.schema import Study
from altreport.topics import mission, value_at_age
from altreport.topics.topic import Context
from altreport.units import BOLTZMANN_EV_PER_K

# A lower bound, or None where it is withheld, and the true value. An upper bound is given as its reciprocal.
Trial = Callable[[np.random.Generator, int], tuple[float | None, float]]
PULLS, BATCHES = np.tile([0.0, 3, 6, 9, 12, 18, 24], 3), np.repeat(list("ABC"), 7)
STRESSED = {
    (50, 75): (7, 14, 28),
    (60, 40): (7, 14, 28),
    (70, 10): (3, 7, 14),
    (70, 75): (1, 2, 3),
    (80, 40): (1, 2, 3),
}
SHAPE = Prior(between=(1.5, 3), probability=0.95)
ROOM = {"shelf_life": {"storage": "room", "accelerated": "no_change"}}


def subject(table: LifeTable, replicates: int, **keys: Any) -> Context:
    study = Study(time={"column": "time", "unit": keys.pop("unit", "h")}, replicates=replicates, **keys)
    return subject_of(study, replace(table, service=read_profiles(study).service))


def claimed(context: Context) -> float | None:
    return context.claim.bound.lower if context.claim.bound else None


def measurements(ages: Any, values: Any, stresses: Any = None, **columns: Any) -> Measurements:
    columns = {"side": np.zeros(len(ages), np.int64), **columns}
    return Measurements(
        ages, np.inf + ages, np.ones(len(ages), np.int64), stresses or {}, value=values, **columns
    )


def censored(life: Any, stop: Any, **stresses: Any) -> LifeTable:
    return LifeTable(
        np.minimum(life, stop), np.where(life > stop, np.inf, life), np.ones(len(life), np.int64), stresses
    )


def speed(celsius: Any, use: float, energy: float) -> Any:
    return np.exp(energy / BOLTZMANN_EV_PER_K * (1 / (use + 273.15) - 1 / (celsius + 273.15)))


def attributes(rng: np.random.Generator, replicates: int) -> tuple[float | None, float]:
    """An assay meets its limit at 32 months, and an impurity at 30."""
    assay = 100 - 5 / 32 * PULLS + rng.normal(0, 0.4, len(PULLS))
    impurity = 0.2 + 0.01 * PULLS + rng.normal(0, 0.025, len(PULLS))
    names = np.repeat(["assay", "impurity"], len(PULLS))
    table = measurements(
        np.tile(PULLS, 2), np.append(assay, impurity), batch=np.tile(BATCHES, 2), attribute=names
    )
    limits = {"assay": {"fails_below": 95}, "impurity": {"fails_above": 0.5}}
    return claimed(
        subject(
            table, replicates, unit="months", degradation={"batch": "lot", "attributes": limits}, ratings=ROOM
        )
    ), 30


def impurity_study(
    values: Any, limit: float, replicates: int, quantitation: float = 0, **keys: Any
) -> Context:
    table = measurements(
        PULLS, np.maximum(values, quantitation), batch=BATCHES, side=-(values < quantitation).astype(np.int64)
    )
    measured = {"column": "impurity", "fails_above": limit, "batch": "lot"}
    return subject(table, replicates, unit="months", degradation=measured, ratings=ROOM, **keys)


def below_quantitation(
    rng: np.random.Generator, replicates: int, quantitation: float
) -> tuple[float | None, float]:
    values = 0.03 + 0.004 * PULLS + rng.normal(0, 0.008, len(PULLS))
    return claimed(impurity_study(values, 0.15, replicates, quantitation)), 30


def unchanged(rng: np.random.Generator, replicates: int) -> tuple[float | None, float]:
    """Draw a rise until rounding to one decimal hides it. The limit is half a digit above what is read."""
    while True:
        start, rate = rng.uniform(0.05, 0.15), rng.uniform(0, 0.005)
        if ((values := (start + rate * PULLS + rng.normal(0, 0.003, len(PULLS))).round(1)) == 0.1).all():
            return claimed(impurity_study(values, 0.17, replicates)), (0.17 - start) / rate


def value_on_lines(rng: np.random.Generator, replicates: int) -> tuple[float | None, float]:
    values = 0.2 + 0.01 * PULLS + rng.normal(0, 0.025, len(PULLS))
    (row,) = value_at_age.compute(impurity_study(values, 0.5, replicates, predict={"times": [30]}))
    return row.value.limits[1] and 1 / row.value.limits[1], 1 / 0.5


def stressed(rng: np.random.Generator, replicates: int, *, real_time: bool = False, **keys: Any) -> Context:
    """An impurity rises straight from 0.06 to 0.5 in 880 days, with 1 eV and 0.03 for each % RH."""
    rows = [(25, 60, 0)] * 3 + [(*level, days) for level, pulls in STRESSED.items() for days in pulls]
    celsius, rh, days = np.array(rows + ([(25, 60, 90)] * 2 if real_time else []), dtype=float).T
    values = (
        0.06
        + 0.0005 * days * speed(celsius, 25, 1.0) * np.exp(0.03 * (rh - 60))
        + rng.normal(0, 0.01, len(days))
    )
    stresses = {
        "celsius": {"unit": "degC", "use": 25, "relationship": "arrhenius"},
        "rh": {"unit": "%RH", "use": 60, "relationship": "linear"},
    }
    table = measurements(days, values, {"celsius": celsius, "rh": rh})
    return subject(
        table,
        replicates,
        unit="days",
        stresses=stresses,
        degradation={"column": "y", "fails_above": 0.5},
        **keys,
    )


def prediction(rng: np.random.Generator, replicates: int, models: Any) -> tuple[float | None, float]:
    context = stressed(rng, replicates, real_time=True, ratings={"shelf_life": True}, models=models)
    return context.worst_prediction.lower or None, 880


def value_on_a_path(rng: np.random.Generator, replicates: int) -> tuple[float | None, float]:
    (row,) = value_at_age.compute(
        stressed(rng, replicates, models=[{"path": "linear"}], predict={"times": [730]})
    )
    return row.value.limits[1] and 1 / row.value.limits[1], 1 / (0.06 + 0.0005 * 730)


def mean_life(
    rng: np.random.Generator, replicates: int, units: int, share: float, models: Any, wear: float = np.inf
) -> tuple[float | None, float]:
    """Weibull life of shape 1.5 and scale 1. With `wear`, no unit outlives that age."""
    table = censored(rng.weibull(1.5, units), (-math.log1p(-share)) ** (1 / 1.5))
    ages = np.linspace(0, min(wear, 10), 2001)
    truth = float(np.trapezoid(np.exp(-(ages**1.5)), ages))
    return claimed(
        subject(table, replicates, models=models, stopped_at="time", requirement={"mean_life": 1})
    ), truth


def mission_hours(rng: np.random.Generator, replicates: int) -> tuple[float | None, float]:
    celsius, parts = np.repeat([125.0, 150, 175], 13), {30: 3504, 50: 28032, 70: 35040, 105: 3504}
    scale = 1000 / speed(celsius, 175, 0.5)
    context = subject(
        censored(scale * rng.weibull(2, len(celsius)), scale, celsius=celsius),
        replicates,
        models=["weibull"],
        stresses={"celsius": {"unit": "degC", "relationship": "arrhenius"}},
        use_profile=[{"lasts": hours, "celsius": level} for level, hours in parts.items()],
    )
    cover = mission.compute(context).record
    truth = sum(hours / speed(cover.condition["celsius"], level, 0.5) for level, hours in parts.items())
    return cover.needed and 1 / cover.needed, 1 / truth


def shape_prior(rng: np.random.Generator, replicates: int, shape: float | None) -> tuple[float | None, float]:
    """Test 30 units until the true B10 life, so that about three fail. The claim is about the B1 life."""
    shape = shape or math.exp(rng.normal(*SHAPE.mean_and_sd(of_log=True)))
    table = censored(rng.weibull(shape, 30), (-math.log(0.9)) ** (1 / shape))
    models = [{"distribution": "weibull", "prior": {"shape": SHAPE}}]
    return claimed(subject(table, replicates, models=models, predict={"quantiles": [0.01]})), (
        -math.log(0.99)
    ) ** (1 / shape)


def pass_or_fail(rng: np.random.Generator, replicates: int) -> tuple[float | None, float]:
    """Pull 93 samples after 40 days, when just over 5% have failed."""
    failed = int(rng.binomial(93, 0.0501))
    rows = np.flatnonzero(counts := np.array([93 - failed, failed]))
    table = LifeTable(
        np.array([40.0, 0]), np.array([np.inf, 40]), counts, {"celsius": np.full(2, 55.0)}
    ).select(rows)
    stresses = {"celsius": {"unit": "degC", "use": 23, "relationship": "q10", "coefficient": 2}}
    return claimed(
        subject(table, replicates, unit="days", stresses=stresses, predict={"quantiles": [0.05]})
    ) or 1.0, 367.0


# Each has its trials, and says whether its assumptions hold.
CELLS: dict[str, tuple[Trial, int, bool]] = {
    "two attributes": (attributes, 500, True),
    "below quantitation, a third": (partial(below_quantitation, quantitation=0.05), 500, True),
    "below quantitation, two thirds": (partial(below_quantitation, quantitation=0.085), 500, True),
    "no change, by rounding": (unchanged, 500, True),
    "value at an age, by lines": (value_on_lines, 500, True),
    "value at an age, by a path": (value_on_a_path, 200, True),
    "prediction, the true path named": (partial(prediction, models=[{"path": "linear"}]), 300, True),
    "prediction, none named": (partial(prediction, models=None), 60, True),
    "mean, 70% failed, none named": (partial(mean_life, units=20, share=0.7, models=None), 500, True),
    "mean, 15% failed, Weibull named": (
        partial(mean_life, units=40, share=0.15, models=["weibull"]),
        500,
        True,
    ),
    "mean, the same with unseen wear": (
        partial(mean_life, units=40, share=0.15, models=["weibull"], wear=0.45),
        100,
        False,
    ),
    "mission, estimated energy": (mission_hours, 300, True),
    "shape prior, drawn from it": (partial(shape_prior, shape=None), 200, True),
    "shape prior, at its low edge": (partial(shape_prior, shape=1.5), 80, False),
    "pass or fail": (pass_or_fail, 500, True),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="of each cell's trials")
    parser.add_argument("--replicates", type=int, default=99)
    parser.add_argument("--only", nargs="*", default=[""])
    options, passed = parser.parse_args(), True
    for name, (trial, count, should_hold) in CELLS.items():
        if not any(text in name for text in options.only):
            continue
        rng, trials = np.random.default_rng(1), math.ceil(options.scale * count)
        outcomes = (trial(rng, options.replicates) for _ in range(trials))
        ratios = np.array([bound / truth for bound, truth in outcomes if bound])
        held = float(np.mean(ratios <= 1))
        fails = should_hold and held < 0.95 - 2 * math.sqrt(0.95 * 0.05 / len(ratios))
        passed &= not fails
        print(
            f"{name}: {len(ratios)} bounds of {trials}, {held:.1%} held, median {np.median(ratios):.2f} of "
            f"the truth{' FAILS' if fails else ''}",
            flush=True,
        )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
