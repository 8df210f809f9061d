"""Seeded simulations of how often the methods' 90% limits hold the true value.

Usage: python benchmarks/method_coverage.py [REPLICATES] [SETTING ...]
"""

import sys
from collections import defaultdict
from functools import partial

import numpy as np
from scipy import special

from altreport.life.conditional import ConditionalExponential
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study
from tests.methods.cases import run_methods

CONFIDENCE = 0.9
SEED = 1


def table_of(x, life, stop=np.inf):
    return LifeTable(
        np.minimum(life, stop), np.where(life > stop, np.inf, life), np.ones(len(x), dtype=int), {"x": x}
    )


def limits_found(methods, table, truths, times=()):
    """For each named value, its true value and its first limits. Use is at x = 0."""
    study = Study(
        time={"column": "t"},
        stresses={"x": {"use": 0, "relationship": "linear"}},
        confidence=CONFIDENCE,
        predict={"times": times},
        methods=methods,
    )
    (result,) = run_methods(study, table)
    given = (value for value in result.values if value.name in truths and value.limits)
    return {value.name: (truths[value.name], *next(iter(value.limits.values()))) for value in given}


def conditional(random, timed):
    """Park and Yoon's case 1: seven units at each level, stopped at 3, 5 and 7 failures or at set times."""
    x, use, wanted = np.array([2.0921, 0.3770, -1.1658]), 8.3595, np.array([3, 5, 7])
    mean = np.exp(3 + x)
    life = np.sort(mean[:, None] * random.exponential(size=(3, 7)))
    stop = (mean * -np.log1p(-wanted / 7.5) if timed else life[np.arange(3), wanted - 1])[:, None]
    try:
        fit = ConditionalExponential(x, (life <= stop).sum(axis=1), np.minimum(life, stop).sum(axis=1))
    except ValueError:
        return {}
    return {
        "slope": (1, *fit.slope_limits(CONFIDENCE)),
        "log mean": (3 + use, *fit.log_mean_limits(use, CONFIDENCE)),
    }


def shifted(random, threshold, units, failures):
    """Three levels, with a threshold that falls by a fifth of its value at use for each unit of x."""
    x = np.repeat([1.0, 2.0, 3.0], units)
    life = threshold * (1 - x / 5) + 100 * np.exp(-0.7 * x) * random.exponential(size=len(x))
    stop = np.sort(life.reshape(3, units))[:, failures - 1].repeat(units)
    truths = {"threshold": threshold, "quantile:0.1": threshold - 100 * np.log(0.9), "mean": threshold + 100}
    return limits_found({"shifted_exponential": True}, table_of(x, life, stop), truths)


def least_squares(random, distribution):
    """Ten units at each of three levels, the lowest of which is the use condition."""
    x = np.repeat([0.0, 1.0, 2.0], 10)
    score = special.ndtri if distribution == "lognormal" else lambda p: np.log(-np.log1p(-p))
    life = np.exp(-x + 0.5 * score(random.random(len(x))))
    truths = {"effect:x": -1, **{f"quantile:{p}": np.exp(0.5 * score(p)) for p in (0.01, 0.5)}}
    return limits_found({"least_squares": distribution}, table_of(x, life), truths)


def distribution_free(random):
    """Thirty Weibull lives, censored at random."""
    x = np.ones(30)
    table = table_of(x, random.weibull(2, len(x)) / 10, random.uniform(0, 0.2, len(x)))
    methods = {"distribution_free": {"factors": [{"level": {"x": 1}, "factor": 10}]}}
    truths = {f"reliability:{time}": np.exp(-(time**2)) for time in (0.3, 0.8)}
    return limits_found(methods, table, truths, times=[0.3, 0.8])


def semiparametric(random, model):
    """Twenty units at each of three levels, with an effect of 1, stopped at the time 2. Use is at x = 0."""
    x = np.repeat([0.5, 1.0, 2.0], 20)
    quantile, survival = {
        "proportional_odds": (lambda p: p / (1 - p), 1 / 1.5),
        "probit": (lambda p: np.exp(special.ndtri(p)), special.ndtr(np.log(2))),
        "gamma_resource": (partial(special.gammaincinv, 2), special.gammaincc(2, 0.5)),
    }.get(model, (lambda p: -np.log1p(-p), np.exp(-0.5)))
    life = quantile(random.random(len(x))) / (1 + x if model == "additive_hazards" else np.exp(x))
    truths = {"effect:x": 1, "reliability:0.5": survival}
    return limits_found({"semiparametric": [model]}, table_of(x, life, 2), truths, times=[0.5])


SETTINGS = {
    "conditional": partial(conditional, timed=False),
    "conditional-timed": partial(conditional, timed=True),
    "shifted": partial(shifted, threshold=100, units=10, failures=10),
    "shifted-small": partial(shifted, threshold=100, units=6, failures=3),
    "shifted-zero": partial(shifted, threshold=0, units=10, failures=10),
    "least-squares-lognormal": partial(least_squares, distribution="lognormal"),
    "least-squares-weibull": partial(least_squares, distribution="weibull"),
    "distribution-free": distribution_free,
    **{
        model: partial(semiparametric, model=model)
        for model in ("cox", "proportional_odds", "probit", "gamma_resource", "additive_hazards")
    },
}


def coverage(setting, replicates):
    """For each quantity: the replicates that gave limits, and the shares in which each limit held."""
    random, held = np.random.default_rng(SEED), defaultdict(list)
    for _ in range(replicates):
        for quantity, (truth, lower, upper) in SETTINGS[setting](random).items():
            held[quantity].append((lower <= truth, truth <= upper))
    return {quantity: (len(rows), *np.mean(rows, axis=0)) for quantity, rows in held.items()}


if __name__ == "__main__":
    print("| Setting | Quantity | Replicates with limits | Lower limit holds | Upper limit holds |")
    for name in sys.argv[2:] or SETTINGS:
        for quantity, (count, lower, upper) in coverage(
            name, int(sys.argv[1]) if sys.argv[1:] else 1000
        ).items():
            print(f"| {name} | {quantity} | {count} | {lower:.1%} | {upper:.1%} |", flush=True)
