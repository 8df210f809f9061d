"""How often the checks of a model warn: on data from the true model, and on data that break an assumption.

    python benchmarks/warning_rates.py [--trials 150]

Data are drawn here with numpy alone. A warning is about fit unless it tells of a weakness of the test itself,
which is so whatever the truth: far extrapolation, few failures, or too few levels to test the relationship.
"""

import argparse
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from study_draws import STRESSES, term

from altreport.diagnostics.finding import notices
from altreport.inference.bound import large_sample_bound
from altreport.life.fitting import Fit
from altreport.life.model import LifeModel, fit_model
from altreport.observations.life_table import LifeTable
from altreport.study.models import model_specs
from altreport.study.schema import Study
from altreport.subjects.life.checks import model_findings

WEAKNESSES = {"extrapolation", "interval_choice", "identification", "untested_relationship"}
REPLICATES = 199


@dataclass(frozen=True)
class Design:
    """A test of a life with 0.7 eV, and Weibull shape 2 or lognormal sigma 0.5."""

    truth: str = "weibull"
    levels: tuple[float, ...] = (100, 125, 150)  # in °C; none for plain life data
    units: int = 13  # at each level
    failing: float = 1.0  # the share that a level's stopping time is planned to see fail
    inspections: int = 0
    shifts: tuple[float, ...] | float = 0.0  # of log life from the Arrhenius line, at each level
    spreads: tuple[float, ...] | float = 0.5  # the scale of log life
    model: dict[str, Any] = field(default_factory=dict)  # where the fitted model differs from the truth
    assumed_energy: float | None = None


SOUND = {
    "Weibull, 3 × 13, half fail": Design(failing=0.5),
    "Lognormal, 3 × 13, half fail": Design("lognormal", failing=0.5),
    "Lognormal, 4 × 10, all fail": Design("lognormal", (85, 105, 125, 150), 10),
    "Weibull, 4 × 5, 70% fail": Design(levels=(85, 105, 125, 150), units=5, failing=0.7),
    "Weibull, 3 × 20, 5 inspections": Design(units=20, failing=0.7, inspections=5),
    "Lognormal, 20 units, no stress": Design("lognormal", (), 20),
}
_LARGER = Design(units=20, failing=0.8)
VIOLATED = {
    "Curved: the middle level lives 1.65 times as long": replace(_LARGER, shifts=(0, 0.5, 0)),
    "Shape 3.3, 2 and 1.25 as stress rises": replace(_LARGER, spreads=(0.3, 0.5, 0.8)),
    "Lognormal life fitted as Weibull, 3 × 30": Design(
        "lognormal", units=30, model={"distribution": "weibull"}
    ),
    "The hottest of 4 × 15 lives 0.4 times as long": replace(
        _LARGER, levels=(85, 105, 125, 150), units=15, shifts=(0, 0, 0, -0.9)
    ),
    "Shape 2 assumed to be 3": replace(_LARGER, model={"fixed": {"shape": 3}}),
    "0.7 eV assumed to be 0.85": replace(_LARGER, assumed_energy=0.85),
}


def draw(design: Design, rng: np.random.Generator) -> LifeTable:
    celsius = np.array(design.levels or (125,), dtype=float)[:, None]
    centre = 11 + 0.7 * term("celsius", celsius) + np.reshape(design.shifts, (-1, 1))
    spread = np.reshape(design.spreads, (-1, 1))

    def lives(size: int) -> np.ndarray:
        shape = len(celsius), size
        variate = np.log(rng.exponential(size=shape)) if design.truth == "weibull" else rng.normal(size=shape)
        return np.exp(centre + spread * variate)

    lower = upper = life = lives(design.units)
    stop = np.quantile(lives(2000), design.failing, axis=1, keepdims=True) if design.failing < 1 else np.inf
    if design.inspections:
        step = stop / design.inspections
        lower, upper = np.floor(life / step) * step, (np.floor(life / step) + 1) * step
        stop = step * design.inspections
    return LifeTable(
        np.where(life > stop, stop, lower).ravel(),
        np.where(life > stop, np.inf, upper).ravel(),
        np.ones(life.size, dtype=np.int64),
        {"celsius": np.repeat(celsius, design.units)} if design.levels else {},
    ).merged()


def study_for(design: Design, seed: int) -> Study:
    assumed = {"coefficient": design.assumed_energy} if design.assumed_energy else {}
    keys = {
        "time": {"column": "hours"},
        "stresses": {"celsius": STRESSES["celsius"] | assumed} if design.levels else {},
        "predict": {"quantiles": [0.1]},
        "replicates": REPLICATES,
        "seed": seed,
        "models": [{"distribution": design.truth, **design.model}],
    }
    return Study.model_validate(keys)


def warnings_on(study: Study, table: LifeTable) -> set[str] | None:
    """The names of the warnings, or None if the model has no estimate."""
    if not isinstance(fit := fit_model(model_specs(study, table)[0], table), Fit):
        return None
    findings = model_findings(study, LifeModel([fit]), table, large_sample_bound(study, LifeModel([fit])))
    warnings, checks = notices(findings), [each.check for each in findings]
    untested = any(check.name == "relationship" and check.p_value is None for check in checks)
    return {"untested_relationship" if untested and w.name == "relationship" else w.name for w in warnings}


def print_rates(pages: dict[str, list[set[str]]]) -> None:
    names = sorted({name for each in pages.values() for page in each for name in page})
    print("| Design | Pages | Warnings a page | Any about fit |", " | ".join(names), "|")
    print("|---|" + "--:|" * (3 + len(names)))
    for title, each in pages.items():
        counts = Counter(name for page in each for name in page)
        shares = [sum(bool(page - WEAKNESSES) for page in each), *(counts[name] for name in names)]
        cells = " | ".join(f"{100 * share / len(each):.0f}%" for share in shares)
        print(f"| {title} | {len(each)} | {counts.total() / len(each):.2f} | {cells} |")
    print(flush=True)


def simulate(designs: dict[str, Design], trials: int) -> dict[str, list[set[str]]]:
    pages = {}
    for number, (title, design) in enumerate(designs.items()):
        tables = (draw(design, np.random.default_rng([number, trial])) for trial in range(trials))
        found = (warnings_on(study_for(design, seed), table) for seed, table in enumerate(tables))
        pages[title] = [page for page in found if page is not None]
    return pages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=150, help="a violated design gets half as many")
    trials = parser.parse_args().trials
    sound = simulate(SOUND, trials)
    print_rates(sound | {"All": [page for each in sound.values() for page in each]})
    print_rates(simulate(VIOLATED, trials // 2))


if __name__ == "__main__":
    main()
