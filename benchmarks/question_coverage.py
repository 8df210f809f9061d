"""How often the bounds of the further questions hold, in simulated studies.

Lives are Weibull with shape 1.5 and 0.7 eV, at 100, 125 and 150 °C, and use is 55 °C. The candidates are the
Weibull and the lognormal. A cell whose assumptions hold passes unless its coverage is more than two standard
errors below 95%. The others show what a wrong assumption costs. Run it as

    python benchmarks/question_coverage.py [--trials 1000] [--replicates 199] [--only TEXT...]
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from claim_coverage import OVENS, USE, Mode

from altreport.analysis.study import subject_of
from altreport.observations.life_table import LifeTable
from altreport.study.prior import Prior
from altreport.study.schema import Study
from altreport.topics.ratios import compare
from altreport.topics.topic import Context

TRUTH = Mode()
CELSIUS = {"unit": "degC", "use": USE, "relationship": "arrhenius"}
PRIOR = Prior(between=(0.5, 0.9), probability=0.95)
# A lower bound, or None where it is withheld, and the true value.
Trial = Callable[[np.random.Generator, int], tuple[float | None, float]]


def simulated(
    rng: np.random.Generator, replicates: int, makers: list[Mode], stops: Any = None, **keys: Any
) -> Context:
    """Test 13 units of each maker at each level. By default each level runs for the true median life."""
    celsius = np.repeat(OVENS, 13)
    life = np.concatenate([each.at(celsius).rvs(random_state=rng) for each in makers])
    celsius, maker = np.tile(celsius, len(makers)), np.repeat(list("AB")[: len(makers)], len(celsius))
    stop = TRUTH.at(celsius).median() if stops is None else stops
    columns = {"celsius": celsius, **({"maker": maker} if len(makers) > 1 else {})}
    upper, count = np.where(life > stop, np.inf, life), np.ones(len(life), dtype=np.int64)
    table = LifeTable(np.minimum(life, stop), upper, count, columns).merged()
    usual = {
        "time": {"column": "hours"},
        "stresses": {"celsius": CELSIUS},
        "models": ["weibull", "lognormal"],
    }
    study = Study(**usual | keys, replicates=replicates, seed=int(rng.integers(10**6)))
    return subject_of(study, table)


def condition(rng: np.random.Generator, replicates: int) -> tuple[float | None, float]:
    basis = simulated(rng, replicates, [TRUTH], use_conditions=[{"name": "hot", "celsius": 110}])
    return basis.claim.elsewhere["hot"].chosen.lower, TRUTH.at(110).ppf(0.1)


def reliability(rng: np.random.Generator, replicates: int) -> tuple[float | None, float]:
    time = float(TRUTH.at(USE).ppf(0.01))
    basis = simulated(rng, replicates, [TRUTH], requirement={"time": time, "reliability": 0.9})
    return None if basis.claim.withheld or basis.claim.refuted else basis.claim.reliability(time).lower, 0.99


def ratio(rng: np.random.Generator, replicates: int, other: Mode) -> tuple[float | None, float]:
    stresses = {"celsius": CELSIUS, "maker": {"use": "A", "relationship": "factor"}}
    basis = simulated(rng, replicates, [TRUTH, other], stresses=stresses, compare="maker")
    (found,) = compare(basis)
    return found.result.limits[0], other.at(USE).ppf(0.1) / TRUTH.at(USE).ppf(0.1)


def prior(
    rng: np.random.Generator, replicates: int, energy: float | None = None, hottest: bool = False
) -> tuple[float | None, float]:
    truth = Mode(energy=energy or rng.normal(*PRIOR.mean_and_sd(of_log=False)))
    stops = truth.at(150 if hottest else np.repeat(OVENS, 13)).ppf(0.4 if hottest else 0.5)
    stresses = {"celsius": {**CELSIUS, "prior": PRIOR}}
    basis = simulated(rng, replicates, [truth], stops, stresses=stresses, models=["weibull"])
    return basis.claim.chosen.lower, truth.at(USE).ppf(0.1)


# Each cell, and whether its assumptions hold.
CELLS: dict[str, tuple[Trial, bool]] = {
    "B10 life at a further condition, 110 °C": (condition, True),
    "Reliability at a time, truly 99%": (reliability, True),
    "Ratio of lives, truly 1": (partial(ratio, other=TRUTH), True),
    "Ratio of lives, where B has 0.15 eV less": (partial(ratio, other=Mode(energy=0.55)), False),
    "Credible B10 life, energy drawn from the prior": (prior, True),
    "Credible B10 life, the same, stopped when 40% fail at 150 °C": (partial(prior, hottest=True), True),
    "Credible B10 life, that test, energy truly 0.5 eV": (partial(prior, energy=0.5, hottest=True), False),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--only", nargs="+", default=[""], help="run the cells whose names hold one of these")
    options, passed = parser.parse_args(), True
    print("| 95% lower bound on | Tests | Bounds given | Covered |\n|---|--:|--:|--:|")
    for number, (name, (trial, assumptions_hold)) in enumerate(CELLS.items()):
        if not any(text in name for text in options.only):
            continue
        drawn = (trial(np.random.default_rng([number, k]), options.replicates) for k in range(options.trials))
        held = [lower < truth for lower, truth in drawn if lower is not None]
        passed &= not assumptions_hold or np.mean(held) >= 0.95 - 2 * np.sqrt(0.05 * 0.95 / len(held))
        print(f"| {name} | {options.trials:,} | {len(held):,} | {100 * np.mean(held):.1f}% |", flush=True)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
