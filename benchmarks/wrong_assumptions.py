"""How often the lowest bound on the first page holds when an assumption is wrong, in simulated studies.

Each trial analyses a whole study with the default models. Most have three levels of 15 units, and all claim a
B10 life unless they say otherwise. A cell passes if the lowest number on the page lies below the truth in 90%
of the trials that state one. Run it as

    python benchmarks/wrong_assumptions.py [--trials 500] [--replicates 199] [--only TEXT...]
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from claim_coverage import OVENS, USE, Mode
from degradation_draws import schedule, speed
from scipy import special
from warning_rates import WEAKNESSES

from altreport.analysis.sensitivity import sensitivity
from altreport.analysis.study import subject_of
from altreport.analysis.variations import variations
from altreport.diagnostics.finding import notices
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.study.schema import Study

LEAST_COVERAGE = 0.9
TRUTH = Mode(shape=2)
LEVELS = np.repeat(OVENS, 15)
CELSIUS = {"celsius": {"unit": "degC", "use": USE, "relationship": "arrhenius"}}
Drawn = tuple[dict[str, Any], LifeTable, float]  # the study's keys, its data and the true life


def stopped(life: np.ndarray, stop: np.ndarray, **columns: np.ndarray) -> LifeTable:
    upper = np.where(life > stop, np.inf, life)
    return LifeTable(np.minimum(life, stop), upper, np.ones(len(life), np.int64), columns)


def ovens(rng: np.random.Generator, factor: Any = 1.0) -> Drawn:
    """Weibull lives of shape 2 with 0.7 eV, times a factor. Each oven runs until about 70% have failed."""
    planned = TRUTH.at(LEVELS)
    table = stopped(factor * planned.rvs(random_state=rng), planned.ppf(0.7), celsius=LEVELS)
    return {"stresses": CELSIUS}, table, TRUTH.at(USE).ppf(0.1)


def hottest_differs(rng: np.random.Generator) -> Drawn:
    return ovens(rng, np.where(max(OVENS) == LEVELS, 0.5, 1))


def other_law(rng: np.random.Generator) -> Drawn:
    """Life falls exponentially in voltage, tested at 10, 12.5 and 15 V for use at 5 V."""
    volts = np.repeat([10, 12.5, 15], 15)
    scale = 1e6 * np.exp(-0.6 * volts)
    table = stopped(scale * rng.weibull(2, len(volts)), 1.1 * scale, volts=volts)
    stresses = {"volts": {"unit": "V", "use": 5, "relationship": "power"}}
    return {"stresses": stresses}, table, 1e6 * np.exp(-3) * np.sqrt(-np.log(0.9))


def lots(rng: np.random.Generator, lot: np.ndarray, spread: float, **keys: Any) -> Drawn:
    """Each lot's log life is shifted at random. The truth is that of a unit from a new lot."""
    stresses, table, _ = ovens(rng, np.exp(rng.normal(0, spread, lot.max() + 1))[lot])
    many = np.random.default_rng(0)
    lives = TRUTH.at(USE).rvs(400_000, many) * np.exp(many.normal(0, spread, 400_000))
    return stresses | keys, replace(table, lot=lot.astype(str)), float(np.quantile(lives, 0.1))


def lot_per_oven(rng: np.random.Generator) -> Drawn:
    return lots(rng, np.repeat(range(3), 15), 0.3)


def random_lots(rng: np.random.Generator) -> Drawn:
    model = {"name": "lots", "distribution": "weibull", "random": "lot"}
    return lots(rng, np.tile(range(5), 9), 0.15, models=[model])


def measured(frame: Any, value: np.ndarray, *, repeated: bool = False) -> Measurements:
    size = len(frame)
    return Measurements(
        frame.hours.to_numpy(float),
        np.full(size, np.inf),
        np.ones(size, np.int64),
        {"celsius": frame.celsius.to_numpy(float)},
        value=np.asarray(value),
        side=np.zeros(size, np.int64),
        specimen=frame.serial.to_numpy(str) if repeated else None,
    )


def seals(rng: np.random.Generator, error: float = 0.0, rate: float = 0.0016, **keys: Any) -> Drawn:
    """Destructive: ln strength = ln 12 - rate sqrt(hours at 55 °C) + 0.06 e. Each oven is off at random."""
    frame = schedule([110, 120, 130], [0, 168, 504, 1008, 2016], 3)
    real = frame.celsius + np.repeat(rng.normal(0, error, 3), 15)
    mean = np.log(12) - rate * np.sqrt(frame.hours * speed(real, USE, 0.9))
    table = measured(frame, np.exp(mean + rng.normal(0, 0.06, len(frame))))
    study = {"stresses": CELSIUS, "degradation": {"column": "strength", "fails_below": 6}}
    return study | keys, table, ((np.log(2) + 0.06 * special.ndtri(0.1)) / rate) ** 2


def stable(rng: np.random.Generator) -> Drawn:
    """The same seals at a hundredth of the rate, with the energy assumed, aged past a required 10 years."""
    stresses = {"celsius": CELSIUS["celsius"] | {"coefficient": 0.9}}
    return seals(rng, rate=1.6e-5, stresses=stresses, requirement={"quantile": 0.1, "at_least": 87_660})


def skewed_rates(rng: np.random.Generator) -> Drawn:
    """Repeated: drift = b hours at 55 °C + 0.03 e, where ln b is normal with a standard deviation of 0.5."""
    frame = schedule([85, 105, 125], [0, 250, 500, 750, 1000], 8)
    rates = np.repeat(1e-5 * rng.lognormal(0, 0.5, 24), 5)
    drift = rates * frame.hours * speed(frame.celsius, USE, 0.6) + rng.normal(0, 0.03, len(frame))
    degradation = {"column": "drift", "fails_above": 1, "specimen": "serial"}
    study = {"stresses": CELSIUS, "degradation": degradation, "predict": {"quantiles": [0.01]}}
    return study, measured(frame, drift, repeated=True), 1e5 * np.exp(0.5 * special.ndtri(0.01))


CELLS: dict[str, Callable[[np.random.Generator], Drawn]] = {
    "The true model": ovens,
    "Exponential in voltage, declared as a power": other_law,
    "The hottest level lives half as long": hottest_differs,
    "One lot in each oven": lot_per_oven,
    "Five lots in every oven, with `random: lot`": random_lots,
    "Measurements, with ovens 2 K off": partial(seals, error=2),
    "Measurements, at lognormal rates, B1": skewed_rates,
    "Measurements of a very stable material": stable,
}


def page(name: str, trial: int, replicates: int) -> tuple[float, float, float, bool]:
    """Give the claim and the lowest bound over the truth, whether it warns of fit and if it passed."""
    keys, table, truth = CELLS[name](np.random.default_rng([list(CELLS).index(name), trial]))
    study = Study(time={"column": "hours"}, replicates=replicates, seed=trial, **keys)
    subject = subject_of(study, table)
    bound = subject.claim.bound
    claimed = (bound and bound.lower) or np.nan
    varied = sensitivity(study, bound, variations(subject))
    lowest = min([claimed, *(each.lower for each in varied if each.lower)])
    # The checks take most of the time, and only a warning about the true model is a false alarm.
    warned = np.nan
    if CELLS[name] is ovens:
        warned = any(warning.name not in WEAKNESSES for warning in notices(subject.findings))
    return claimed / truth, lowest / truth, warned, bool(bound and bound.verdict == "demonstrated")


def held(ratios: np.ndarray) -> str:
    return f"{100 * np.mean(ratios < 1):.1f}% ({np.median(ratios):.2f})" if len(ratios) else "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--only", nargs="+", default=[""], help="run the cells whose names hold one of these")
    options = parser.parse_args()
    print("| Truth | Bounds given | The claim held | The lowest held | |")
    print("|---|--:|--:|--:|---|")
    passed = True
    for name in (name for name in CELLS if any(text in name for text in options.only)):
        pages = np.array([page(name, trial, options.replicates) for trial in range(options.trials)])
        claimed, lowest = pages[np.isfinite(pages[:, 0]), :2].T
        passed &= bool(np.sum(lowest < 1) >= LEAST_COVERAGE * len(lowest))
        warned, demonstrated = 100 * pages[:, 2:].mean(axis=0)
        remark = f"{demonstrated:.0f}% demonstrated" if demonstrated else ""
        remark = f"{warned:.0f}% warned about fit" if np.isfinite(warned) else remark
        figures = f"{held(claimed)} | {held(lowest)} | {remark}"
        print(f"| {name} | {len(claimed)} of {options.trials} | {figures} |", flush=True)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
