"""The usual analysis of repeated measurements: each unit's time to the limit, taken as a lognormal life."""

from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.errors import NotConverged, Unsuited
from altreport.inference import quantities
from altreport.inference.bound import headline_share
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.life.fitting import NoFit
from altreport.life.model import LifeModel, fit_model
from altreport.methods.common import value
from altreport.numerics.quantities import Quantities
from altreport.observations.life_table import LifeTable
from altreport.results.records import METHOD_LABELS, Estimate
from altreport.study.choices import ModelChoice
from altreport.study.specs import build_spec
from altreport.subjects.measured.degradation_test import DegradationTest
from altreport.topics.topic import Context, Contribution, Topic, section

_MEEKER = "Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley."


@dataclass(frozen=True)
class PseudoLives:
    quantiles: list[Estimate]
    # Counts of the units' own paths:
    reached: int  # the limit, within the test
    extended: int
    never: int
    left_out: int


def asked(context: Context) -> bool:
    return isinstance(context, DegradationTest) and context.own_paths is not None


def compute(context: Context) -> PseudoLives:
    assert isinstance(context, DegradationTest)
    study, data, own = context.study, context.prepared.data, context.own_paths
    assert own is not None
    known = ~np.isnan(own.times)
    last = np.maximum.reduceat(data.age, own.first_rows)[known]
    times, rows = own.times[known], own.first_rows[known]
    stresses = {name: column[rows] for name, column in data.stresses.items()}
    lower, count = np.where(np.isinf(times), last, times), np.ones(len(rows), np.int64)
    table = LifeTable(lower, times, count, stresses, service=data.service)
    if not table.failures:
        raise Unsuited("No unit's own path reaches the limit.")
    spec = build_spec(
        ModelChoice(name="lognormal", distribution="lognormal"), study.stresses, table.categories()
    )
    if isinstance(fit := fit_model(spec, table.merged()), NoFit):
        raise (NotConverged if fit.status == "failed" else Unsuited)(fit.reason)
    family = quantities.quantiles(LifeModel([fit]).at_use(study), study.quantiles)
    limits = asymptotic_limits(fit, Quantities(family), study.confidence, ["likelihood"])
    reached = int((times <= last).sum())
    counts = reached, table.failures - reached, table.units - table.failures, int((~known).sum())
    return PseudoLives(estimates(fit, family, limits, ""), *counts)


def tell(lives: PseudoLives, context: Context) -> Contribution:
    study, p = context.study, headline_share(context.study)
    values = [
        value(
            f"quantile:{share:.10g}",
            wording.capitalised(wording.quantile_name(share)),
            life.estimate,
            {METHOD_LABELS["likelihood"]: life.likelihood} if life.likelihood else {},
            unit=study.time.unit,
        )
        for share, life in zip(study.quantiles, lives.quantiles, strict=True)
    ]
    place = study.quantiles.index(p)
    own, mixed = (
        wording.with_unit(wording.number(life.estimate, 3), study.time.unit)
        for life in (lives.quantiles[place], context.primary.quantiles[place])
    )
    notes = [
        f"Of the {wording.counted(lives.reached + lives.extended + lives.never, 'path')}, {lives.reached:,} "
        f"reached the limit within the test, {lives.extended:,} were extended to it, and {lives.never:,} "
        "never get there and count as survivors of the test."
    ]
    if lives.left_out:
        notes.append(
            "Left out here, with too few ages or a path that starts past the limit: "
            f"{wording.counted(lives.left_out, 'unit')}."
        )
    summary = (
        "Taking the time at which each unit's own path reaches the limit as its life, the "
        f"{wording.quantile_name(p)} at use is {own}, against {mixed} by the primary model. This "
        "method takes those times as known exactly and as lognormal, so nothing is claimed from it."
    )
    description = (
        "The primary model's path is fitted to each unit alone by least squares, with any exponent at "
        "its common value. The times at which those paths reach the limit are then fitted as lognormal "
        "lives."
    )
    return Contribution(
        section(summary=summary, description=description, references=[_MEEKER], values=values, notes=notes)
    )


TOPIC = Topic(
    "pseudo_failure_times", "Pseudo failure times, for comparison", asked, compute, tell, "repeated"
)
