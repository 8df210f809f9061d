"""How often each method's one-sided 95% lower bound on B10 at use lies below the truth.

    python benchmarks/bound_coverage.py [--trials 4000] [--replicates 199] [--jobs 2]

Data are drawn here with numpy alone. Each trial then takes the product's own path, from the life table
on, so the bootstrap has to infer the censoring as it does for a user.
"""

import argparse
import itertools
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.inference import quantities
from altreport.inference.limits import normal_root, wald_limits
from altreport.life.fitting import Fit
from altreport.life.lives import SteadyLife
from altreport.life.model import LifeModel, fit_model
from altreport.numerics.profile_likelihood import ProfileSearch
from altreport.numerics.quantities import Quantities
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.study.models import model_specs
from altreport.study.schema import Study

USE, LEVELS, SHARES_FAILING = 55.0, (100.0, 125.0, 150.0), (0.3, 0.5, 0.7)
UNITS_PER_LEVEL = {10: 7, 20: 13, 50: 33}
INSPECTIONS = 5
METHODS = ("wald", "likelihood", "bootstrap")


def life(distribution: str, celsius: float, share: Floats) -> Floats:
    """The true quantiles: 0.7 eV, with Weibull shape 2 or lognormal sigma 0.5."""
    variate = np.log(-np.log1p(-share)) if distribution == "weibull" else special.ndtri(share)
    return np.asarray(np.exp(-14 + 0.7 / (8.617333262e-5 * (celsius + 273.15)) + 0.5 * variate))


def draw(distribution: str, censoring: str, units: int, rng: np.random.Generator) -> LifeTable:
    lowers, uppers = [], []
    for celsius, share in zip(LEVELS, SHARES_FAILING, strict=True):
        times = np.sort(life(distribution, celsius, rng.random(units)))
        planned = life(distribution, celsius, np.array(share))
        stop = times[round(share * units) - 1] if censoring == "type II" else planned
        lower, upper = times, times
        if censoring == "inspection":
            grid = np.linspace(0, stop, INSPECTIONS + 1)
            found_at = np.searchsorted(grid, np.minimum(times, stop))
            lower, upper = grid[found_at - 1], grid[found_at]
        lowers.append(np.where(times > stop, stop, lower))
        uppers.append(np.where(times > stop, np.inf, upper))
    count = np.ones(units * len(LEVELS), dtype=np.int64)
    stresses = {"celsius": np.repeat(LEVELS, units)}
    return LifeTable(np.concatenate(lowers), np.concatenate(uppers), count, stresses).merged()


def lower_bounds(study: Study, table: LifeTable) -> dict[str, float]:
    fit = fit_model(model_specs(study, table)[0], table)
    if not isinstance(fit, Fit):
        return {}
    b10 = Quantities(
        quantities.quantiles(SteadyLife.at(fit.parametrisation, as_columns(study.use), 1), [0.1])
    )
    search = ProfileSearch(fit, b10, np.arange(1), np.array([-1.0]))
    plain = search.limits(np.array([normal_root(0.9)]))
    bounds = {"wald": wald_limits(fit, b10, 0.9)[0, 0], "likelihood": plain[0]}
    if not isinstance(bootstrap := LifeModel([fit].bootstrap(study)), str):
        bounds["bootstrap"] = bootstrap.calibrate(search, 0.9).limits[0]
    return {method: float(np.exp(bound)) for method, bound in bounds.items() if not np.isnan(bound)}


def run_cell(numbered: tuple[int, tuple[str, str, int]], trials: int, replicates: int) -> str:
    seed, (distribution, censoring, failures) = numbered
    stresses = {"celsius": {"unit": "degC", "use": USE, "relationship": "arrhenius"}}
    study = Study.model_validate(
        {
            "time": {"column": "hours"},
            "stresses": stresses,
            "models": [distribution],
            "replicates": replicates,
        }
    )
    truth, rng = life(distribution, USE, np.array(0.1)), np.random.default_rng(seed)
    given, covered = Counter[str](), Counter[str]()
    for trial in range(trials):
        table = draw(distribution, censoring, UNITS_PER_LEVEL[failures], rng)
        for method, bound in lower_bounds(study.model_copy(update={"seed": trial}), table).items():
            given[method] += 1
            covered[method] += bool(bound <= truth)
    rates = " | ".join(f"{100 * covered[method] / given[method]:.1f}" for method in METHODS)
    return f"| {distribution} | {censoring} | {failures} | {rates} | {trials - given['bootstrap']} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=4000)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    cells = itertools.product(UNITS_PER_LEVEL, ("weibull", "lognormal"), ("type I", "type II", "inspection"))
    print("| Life | Censoring | Failures | Wald | Likelihood | Bootstrap | Trials with no bound |")
    print("|---|---|--:|--:|--:|--:|--:|")
    with ProcessPoolExecutor(options.jobs) as pool:
        work = partial(run_cell, trials=options.trials, replicates=options.replicates)
        for row in pool.map(work, enumerate((name, kind, size) for size, name, kind in cells)):
            print(row, flush=True)


if __name__ == "__main__":
    main()
