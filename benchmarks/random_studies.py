"""Fits every distribution to seeded random studies, counts the lost limits, and has R check the results.

    python benchmarks/random_studies.py [--studies 20] [--seeds 7 18] [--models weibull gengamma]

Every likelihood-ratio limit is searched for twice, as the bootstrap does: at the study's confidence, and
then at another root. R maximises its own likelihood, freely and with the B1 life held at each limit.
"""

import argparse
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from study_draws import random_study, term

from altreport.arrays import Floats
from altreport.inference.limits import both_sides, normal_root
from altreport.inference.predictions import use_families
from altreport.life.fitting import Fit
from altreport.life.lives import coefficients
from altreport.life.model import LifeModel, fit_model
from altreport.numerics.quantities import Quantities
from altreport.observations.life_table import LifeTable
from altreport.study.models import mode_specs, model_specs
from altreport.study.schema import Study

KNOWN_TO_R = ("weibull", "lognormal", "loglogistic", "frechet", "gengamma")
FAR = 20.0  # in log time: where R checks that an unbounded profile is still above the cut
LOGLIK_TOLERANCE, ROOT_TOLERANCE = 1e-4, 0.01


@dataclass(frozen=True)
class Claim:
    """What R is to confirm about one model of one study."""

    label: str
    r_call: str
    loglik: float
    root: float
    unbounded: list[bool]


def r_vector(values: Floats) -> str:
    return "c(" + ", ".join(repr(float(value)).replace("inf", "Inf") for value in values) + ")"


def r_data(table: LifeTable) -> str:
    terms = np.ravel([term(name, values) for name, values in table.stresses.items()])
    return (
        f"list(lower = {r_vector(table.lower)}, upper = {r_vector(table.upper)}, "
        f"count = {r_vector(table.count)}, x = matrix(as.numeric({r_vector(terms)}), {len(table)}))"
    )


def search_limits(label: str, study: Study, life_model: LifeModel, tally: Counter[str]) -> Claim | None:
    """Count the outcomes of every limit, and return the claim for R where R knows the model."""
    families = list(use_families(study, life_model.at_use(study)).values())
    families += [coefficients(life_model.fits[0].parametrisation)] if len(life_model.fits) == 1 else []
    search, root = both_sides(life_model.maximum, Quantities(*families)), normal_root(study.confidence)
    with np.errstate(all="ignore"):
        estimates = search.quantities.at(life_model.maximum.theta, life_model.maximum.covariance)[0][
            search.which
        ]
    exists = np.isfinite(estimates)
    first = search.limits(np.full(len(exists), root))
    second = search.limits(root * np.resize([1.3, 0.85, 1.1], len(exists)))
    for name, limits in (("first", first), ("second", second)):
        tally[f"Limits sought, {name} search"] += int(exists.sum())
        tally[f"Unbounded, {name} search"] += int(np.isinf(limits[exists]).sum())
        tally[f"Not found, {name} search"] += len(lost := np.flatnonzero(np.isnan(limits) & exists))
        if len(lost):
            print(f"{label}: the {name} search lost limits {lost.tolist()}")

    name, b1 = life_model.fits[0].spec.distribution.name, first[:2]
    if name not in KNOWN_TO_R or (name == "gengamma" and len(life_model.fits) > 1):
        return None
    log_times = np.where(np.isinf(b1), estimates[:2] + FAR * search.sides[:2], b1)[~np.isnan(b1)]
    modes = ", ".join(r_data(fit.table) for fit in life_model.fits)
    call = f"check(list({modes}), '{name}', {study.quantiles[0]}, as.numeric({r_vector(log_times)}))"
    return Claim(label, call, life_model.maximum.loglik, root, np.isinf(b1[~np.isnan(b1)]).tolist())


def ask_r(claims: list[Claim]) -> list[Floats]:
    script = Path(__file__).with_suffix(".R").read_text()
    script += "".join(f"\ncat(sprintf('%.12g', unlist(suppressWarnings({c.r_call}))), '\\n')" for c in claims)
    run = subprocess.run(
        ["Rscript", "--vanilla", "-"], input=script, stdout=subprocess.PIPE, text=True, check=True
    )
    return [np.array(line.split(), dtype=float) for line in run.stdout.splitlines()]


def compare(claim: Claim, answer: Floats, tally: Counter[str]) -> None:
    """R's values are maxima that it reached. A higher one proves ours wrong; a lower one confirms nothing."""
    gain = answer[0] - claim.loglik
    verdicts = [("Maxima", gain > LOGLIK_TOLERANCE, gain < -LOGLIK_TOLERANCE, gain)]
    for loglik, unbounded in zip(answer[1:], claim.unbounded, strict=True):
        gap = np.sqrt(2 * max(claim.loglik - loglik, 0)) - claim.root
        kind = "Unbounded B1 limits" if unbounded else "B1 limits"
        verdicts.append((kind, gap < -ROOT_TOLERANCE and not unbounded, gap > ROOT_TOLERANCE, gap))
    for kind, higher, lower, gap in verdicts:
        verdict = "R climbs higher" if higher else "R stays lower" if lower else "R agrees"
        tally[f"{kind}: {verdict}"] += 1
        if higher or lower:
            print(f"{claim.label}: {kind}: {verdict} ({gap:+.4f})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=20)
    parser.add_argument("--seeds", type=int, nargs="+", help="these studies alone, to trace a fault")
    parser.add_argument("--models", nargs="+", help="these distributions alone")
    options = parser.parse_args()
    tally, claims = Counter[str](), []
    for seed in options.seeds or range(options.studies):
        study, table = random_study(seed)
        for spec in model_specs(study, table):
            if options.models and spec.name not in options.models:
                continue
            outcomes = [fit_model(each, table) for each in mode_specs(study, spec, table) or [spec]]
            tally.update(f"Fits: {'ok' if isinstance(each, Fit) else each.status}" for each in outcomes)
            fits = [each for each in outcomes if isinstance(each, Fit)]
            if len(fits) == len(outcomes):
                claim = search_limits(f"seed {seed}, {spec.name}", study, LifeModel(fits), tally)
                claims += [claim] if claim else []
    for claim, answer in zip(claims, ask_r(claims), strict=True):
        compare(claim, answer, tally)
    print("| Outcome | Count |\n|---|--:|")
    for outcome, count in sorted(tally.items()):
        print(f"| {outcome} | {count:,} |")


if __name__ == "__main__":
    main()
