"""How often the first page's bound holds, in simulated studies.

Each trial draws a whole test from a known truth and takes the bound that the first page would claim. A cell
passes if at least 93% of the bounds that were given lie below the true life. Run it as

    python benchmarks/claim_coverage.py [--trials 1000] [--replicates 199] [--only TEXT...]
"""

import argparse
import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import optimize, stats

from altreport.analysis.study import subject_of
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study
from altreport.units import BOLTZMANN_EV_PER_K

LEAST_COVERAGE = 0.93
USE, OVENS = 55.0, (100.0, 125.0, 150.0)


@dataclass(frozen=True)
class Mode:
    distribution: str = "weibull"
    shape: float = 1.5  # or sigma
    energy: float = 0.7
    scale: float = 1000.0  # at 125 °C

    def at(self, celsius: Any) -> Any:
        scale = self.scale * np.exp(self.energy / BOLTZMANN_EV_PER_K * (1 / (celsius + 273.15) - 1 / 398.15))
        return {"weibull": stats.weibull_min, "lognormal": stats.lognorm}[self.distribution](
            self.shape, 0, scale
        )


WEIBULL, LOGNORMAL = Mode(), Mode("lognormal", 0.5)
TWO_MODES = (Mode(shape=2, energy=1.1), Mode(shape=2, energy=0.5, scale=1300))
RARE_MODE = (TWO_MODES[0], Mode(shape=2, energy=0.5, scale=2500))


@dataclass(frozen=True)
class Cell:
    name: str
    modes: tuple[Mode, ...] = (WEIBULL,)
    levels: tuple[float, ...] = OVENS  # a single level is the use condition, unless `energy` is assumed
    units: int = 13  # at each level
    failing: tuple[float, ...] = (0.3, 0.5, 0.7)  # the share expected at each level
    p: float = 0.1
    inspections: int = 0
    own_schedules: bool = False  # each unit's inspections start at a random time
    at_failures: bool = False  # stopped after that share has failed
    energy: float | None = None
    keys: dict[str, Any] = field(default_factory=dict)

    def reliability(self, time: float, celsius: float) -> float:
        return float(np.prod([mode.at(celsius).sf(time) for mode in self.modes]))

    def quantile(self, p: float, celsius: float) -> float:
        if p == 1:
            return np.inf
        return float(np.exp(optimize.brentq(lambda y: 1 - p - self.reliability(np.exp(y), celsius), -20, 30)))

    @property
    def stressed(self) -> bool:
        return len(self.levels) > 1 or self.energy is not None


def plain(name: str, mode: Mode, units: int, failing: float, **more: Any) -> Cell:
    return Cell(name, (mode,), (USE,), units, (failing,), **more)


def named(primary: str, name: str, **more: Any) -> Cell:
    return Cell(f"{name}, model named", keys={"primary": primary}, **more)


def qualification(name: str, mode: Mode, model: dict[str, Any], failing: float, **more: Any) -> Cell:
    return Cell(name, (mode,), (125.0,), 77, (failing,), 0.01, energy=0.7, keys={"models": [model]}, **more)


SHAPE_3 = {"distribution": "weibull", "fixed": {"shape": 3}}
SIGMA_HALF = {"distribution": "lognormal", "fixed": {"sigma": 0.5}}
CELLS = [
    plain("Weibull, no stress, 20 units, all failed", WEIBULL, 20, 1),
    plain("Lognormal, no stress, 20 units, all failed", LOGNORMAL, 20, 1),
    plain("Weibull, no stress, 30 units, about 3 failures", WEIBULL, 30, 0.1),
    plain("Weibull, no stress, 20 units, stopped at the 4th failure", WEIBULL, 20, 0.2, at_failures=True),
    Cell("Weibull, Arrhenius, B1", p=0.01),
    Cell("Lognormal, Arrhenius, B1", (LOGNORMAL,), p=0.01),
    named("weibull", "Weibull, Arrhenius, about 6 failures", units=10, failing=(0.1, 0.2, 0.3)),
    named(
        "lognormal",
        "Lognormal, Arrhenius, about 6 failures",
        modes=(LOGNORMAL,),
        units=10,
        failing=(0.1, 0.2, 0.3),
    ),
    named("lognormal", "Lognormal, Arrhenius, 5 inspections", modes=(LOGNORMAL,), inspections=5),
    named("weibull", "Weibull, Arrhenius, each unit's own inspections", inspections=5, own_schedules=True),
    qualification(
        "Exponential, 77 units, about 2 failures", Mode(shape=1), {"distribution": "exponential"}, 0.03
    ),
    qualification(
        "Weibull of assumed shape, 3 inspections, about 4 failures",
        Mode(shape=3),
        SHAPE_3,
        0.05,
        inspections=3,
    ),
    qualification("Lognormal of assumed sigma, about 4 failures", LOGNORMAL, SIGMA_HALF, 0.05),
    named("weibull", "Two Weibull modes, Arrhenius", modes=TWO_MODES, units=20, failing=(0.5, 0.7, 0.9)),
    named(
        "weibull", "Two Weibull modes, one of them rare", modes=RARE_MODE, units=20, failing=(0.5, 0.7, 0.9)
    ),
]


def draw(cell: Cell, stops: np.ndarray, rng: np.random.Generator) -> LifeTable:
    celsius = np.repeat(cell.levels, cell.units)
    lives = np.array([mode.at(celsius).rvs(len(celsius), rng) for mode in cell.modes])
    life, stop = lives.min(axis=0), np.repeat(stops, cell.units)
    if cell.at_failures:
        ranked = np.sort(life.reshape(-1, cell.units))
        stop = np.repeat(
            [row[round(share * cell.units) - 1] for row, share in zip(ranked, cell.failing, strict=True)],
            cell.units,
        )
    lower, upper = life.copy(), life.copy()
    if cell.inspections:
        step = stop / cell.inspections
        early = step * rng.random(len(life)) * cell.own_schedules
        cells = np.ceil((life + early) / step)
        lower, upper = np.maximum((cells - 1) * step - early, 0), cells * step - early
        stop = cell.inspections * step - early
    survived = life > stop
    return LifeTable(
        np.where(survived, stop, lower),
        np.where(survived, np.inf, upper),
        np.ones(len(life), dtype=np.int64),
        {"celsius": celsius} if cell.stressed else {},
        mode=np.where(survived, "", lives.argmin(axis=0).astype(str)) if len(cell.modes) > 1 else None,
    ).merged()


def bounds_over_truth(cell: Cell, trials: int, replicates: int) -> np.ndarray:
    """NaN where the claim was withheld."""
    stress = {"unit": "degC", "use": USE, "relationship": "arrhenius", "coefficient": cell.energy}
    study = Study(
        time={"column": "hours"},
        stresses={"celsius": stress} if cell.stressed else {},
        predict={"quantiles": [cell.p]},
        replicates=replicates,
        **cell.keys,
    )
    stops = np.array([cell.quantile(*each) for each in zip(cell.failing, cell.levels, strict=True)])
    bounds = []
    for trial in range(trials):
        table = draw(cell, stops, np.random.default_rng([CELLS.index(cell), trial]))
        seeded = study.model_copy(update={"seed": 10 * trial})
        bounds.append(subject_of(seeded, table).claim.chosen.lower or np.nan)
    return np.array(bounds) / cell.quantile(cell.p, USE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--only", nargs="+", default=[""], help="run the cells whose names hold one of these")
    options = parser.parse_args()
    print("| True life and test | Quantile | Bounds given | Covered | Median bound over truth |")
    print("|---|---|--:|--:|--:|")
    passed = True
    for cell in (cell for cell in CELLS if any(text in cell.name for text in options.only)):
        ratios = bounds_over_truth(cell, options.trials, options.replicates)
        given = ratios[np.isfinite(ratios)]
        covered = float(np.mean(given < 1))
        passed &= covered >= LEAST_COVERAGE
        figures = f"{len(given):,} | {100 * covered:.1f}% | {np.median(given):.2f}"
        print(f"| {cell.name} | B{100 * cell.p:g} | {figures} |", flush=True)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
