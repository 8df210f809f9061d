"""The models of a population: how often their bounds hold, how often the two checks warn, and their speed.

    python benchmarks/populations.py coverage [--trials 1000] [--replicates 199] [--only lots ...]
    python benchmarks/populations.py warnings [--trials 1000]
    python benchmarks/populations.py speed [STUDY ...]

Data and true quantiles come from numpy and scipy alone. `speed` takes the how-to pages' studies by default.
"""

import argparse
import re
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from altreport.analysis.study import subject_of
from altreport.arrays import Floats
from altreport.diagnostics.populations import levelling_off, lot_differences
from altreport.inference.bound import large_sample_bound
from altreport.life.fitting import Fit
from altreport.life.model import LifeModel, fit_model
from altreport.observations.life_table import LifeTable
from altreport.study.models import model_specs
from altreport.study.schema import Study

DOCS = Path(__file__).parent.parent / "docs"
MOST_SECONDS = 10.0
LOAD = {"load": {"use": 310, "relationship": "power"}}


def stopped(lives: Floats, end: float, **stresses: Floats) -> LifeTable:
    count = np.ones(len(lives), dtype=np.int64)
    return LifeTable(np.minimum(lives, end), np.where(lives < end, lives, np.inf), count, stresses)


def limited(rng: np.random.Generator) -> LifeTable:
    return stopped(np.where(rng.random(1000) < 0.02, 20 * rng.weibull(0.8, 1000), np.inf), 500)


def lots(rng: np.random.Generator, spread: float = 0.4) -> LifeTable:
    lives = np.repeat(rng.lognormal(0, spread, 6), 8) * rng.lognormal(0, 0.3, 48)
    return replace(stopped(lives, 2.5), lot=np.repeat(list("ABCDEF"), 8))


def fatigue_lives(rng: np.random.Generator, load: Floats) -> Floats:
    margin = np.maximum(load - 290 * rng.lognormal(0, 0.04, len(load)), 1e-9)
    return 2e6 * margin**-2 * rng.lognormal(0, 0.3, len(load))


def fatigue(rng: np.random.Generator) -> LifeTable:
    load = np.repeat([500.0, 400, 340, 315, 300], 8)
    return stopped(fatigue_lives(rng, load), 20_000, load=load)


@dataclass(frozen=True)
class Scenario:
    draw: Callable[[np.random.Generator], LifeTable]
    model: dict[str, Any]
    truth: float
    p: float = 0.1


SCENARIOS = {
    "limited": Scenario(
        limited, {"distribution": "weibull", "limited_population": True}, 20 * np.log(4 / 3) ** 1.25, 0.005
    ),
    "threshold": Scenario(
        lambda rng: stopped(100 + 80 * rng.weibull(2, 40), 220),
        {"distribution": "weibull", "threshold": True},
        stats.weibull_min.ppf(0.1, 2, 100, 80),
    ),
    "normal": Scenario(
        lambda rng: stopped(rng.normal(100, 20, 20), 110),
        {"distribution": "normal"},
        stats.norm.ppf(0.1, 100, 20),
    ),
    "lots": Scenario(lots, {"distribution": "lognormal", "random": "lot"}, stats.lognorm.ppf(0.1, 0.5)),
    "fatigue": Scenario(
        fatigue,
        {"distribution": "lognormal", "fatigue_limit": "lognormal"},
        float(np.quantile(fatigue_lives(np.random.default_rng(0), np.full(2_000_000, 310.0)), 0.1)),
    ),
}


def study_of(model: dict[str, Any] | str, **keys: Any) -> Study:
    return Study.model_validate({"time": {"column": "t"}, "models": [model], "stopped_at": "time", **keys})


def coverage(name: str, trials: int, replicates: int) -> None:
    """Count the bounds below the truth, among the tests that gave one."""
    scenario, tally = SCENARIOS[name], Counter[str]()
    for seed in range(trials):
        table = scenario.draw(np.random.default_rng([7, seed])).merged()
        keys = {"predict": {"quantiles": [scenario.p]}, "replicates": replicates, "seed": seed}
        study = study_of(scenario.model, stresses=LOAD if table.stresses else {}, **keys)
        chosen = subject_of(study, table).claim.chosen
        if chosen.fitted is None:
            tally["refused"] += 1
            continue
        for method, lower in (
            ("likelihood", large_sample_bound(study, chosen.fitted).lower),
            ("bootstrap", chosen.lower),
        ):
            tally[method] += lower is not None
            tally[f"{method} held"] += lower is not None and lower <= scenario.truth
    held = (
        f"{method} held in {tally[f'{method} held']} of {tally[method]}"
        for method in ("likelihood", "bootstrap")
    )
    print(f"{name}: {trials} tests, {tally['refused']} refused;", ", ".join(held), flush=True)


def warnings(trials: int) -> None:
    """Count each check's warnings under a Weibull fit, before the page's allowance takes any away."""
    study = study_of("weibull")
    draws: dict[str, Callable[[np.random.Generator], LifeTable]] = {
        "Weibull life, a third failing": lambda rng: stopped(rng.weibull(1.5, 60), 0.55),
        "lognormal life, a third failing": lambda rng: stopped(rng.lognormal(0, 1.5, 60), 0.52),
        "a limited population": limited,
        "lots that are alike": partial(lots, spread=0),
        "lots that differ": lots,
    }
    for label, draw in draws.items():
        warned = 0
        for seed in range(trials):
            table = draw(np.random.default_rng([8, seed])).merged()
            fit = fit_model(model_specs(study, table)[0], table)
            assert isinstance(fit, Fit)
            found = levelling_off(fit) if table.lot is None else lot_differences(LifeModel([fit]), table)
            warned += any(each.warning for each in found)
        print(f"{label}: {warned} of {trials} warned", flush=True)


def speed(studies: list[Path]) -> None:
    """Time `altreport fit` with its default limits, start-up included."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for page in () if studies else ("burn-in", "threshold", "lots", "fatigue-limit"):
            text = re.findall(
                r"```yaml\n(.*?)```", (DOCS / "how-to" / f"{page}.md").read_text("utf-8"), re.S
            )[0]
            studies = [*studies, Path(folder, f"{page}.yaml")]
            studies[-1].write_text(text.replace("data: ", f"data: {DOCS / 'examples'}/"), "utf-8")
        for study in studies:
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            run = subprocess.run(
                [sys.executable, "-m", "altreport", "fit", study], capture_output=True, text=True
            )
            if run.returncode not in (0, 3):
                sys.exit(run.stderr)
            seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
            print(f"{study}: {seconds[-1]:.1f} CPU-seconds", flush=True)
    sys.exit(max(seconds) > MOST_SECONDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["coverage", "warnings", "speed"])
    parser.add_argument("studies", nargs="*", type=Path)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--only", nargs="+", choices=SCENARIOS, default=SCENARIOS)
    given = parser.parse_args()
    if given.what == "speed":
        speed(given.studies)
    elif given.what == "warnings":
        warnings(given.trials)
    else:
        for name in given.only:
            coverage(name, given.trials, given.replicates)


if __name__ == "__main__":
    main()
