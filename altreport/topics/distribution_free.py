"""Reliability at use from known acceleration factors, with no assumed distribution (Cruz and de Guzman)."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.errors import Unsuited
from altreport.methods import common
from altreport.methods.beta_product import SurvivalSteps
from altreport.methods.known_factors import agreement_test, factor_table, known_factors
from altreport.methods.risk import stretched
from altreport.observations.life_table import LifeTable
from altreport.results.records import Chart, MethodResult, MethodTest, MethodValue
from altreport.study.methods import Warranty
from altreport.study.schema import Study
from altreport.topics.papers import from_the_papers
from altreport.topics.topic import section

_DESCRIPTION = (
    "Each time is multiplied by the known acceleration factor of its level, which gives the equivalent time "
    "at use. The reliability is the share g of the n units that outlive a time, with variance g(1 − g)/n and "
    "exact binomial limits. Where units left the test before that time it is the Kaplan–Meier estimate, "
    "with Greenwood's variance and beta-product limits, which extend the binomial ones."
)
_BETA_PRODUCT = (
    "M. P. Fay, E. H. Brittain and M. A. Proschan (2013), Pointwise confidence intervals for a survival "
    "distribution with small samples or heavy censoring, Biostatistics 14, 723–736; as cited by R's bpcp."
)


def compute(study: Study, table: LifeTable) -> tuple[Floats, "_AtUse"]:
    """Give the factor of each level, and the data as times at use."""
    common.require_unit_times(table, inspections=True)
    factors = known_factors(study, table)
    return factors, _AtUse(study, stretched(table, factors))


def tell(numbers: tuple[Floats, "_AtUse"], study: Study, table: LifeTable) -> MethodResult:
    factors, at_use = numbers
    claim = _claim(study)
    times = sorted({*study.predict.times, *([claim.time] if claim else [])})
    if at_use.inspected and not times:
        raise Unsuited(
            "Failures found at inspections give the reliability only at set times. "
            "List those times among the study's predictions."
        )
    values = {time: at_use.reliability(time) for time in times}
    tests = [at_use.warranty_test(claim, values[claim.time])] if claim else []
    summary = _summary(study, at_use, values, claim)
    if claim and tests[0].p_value is not None:
        verdict = "demonstrated" if tests[0].p_value <= at_use.tail else "not demonstrated"
        summary += f" The claim of {wording.percent(claim.reliability)} is {verdict}."
    notes = ["The acceleration factors are taken as known. The limits allow nothing for error in them."]
    if not at_use.inspected and (agreement := agreement_test(study, at_use.table)):
        tests.append(agreement)
        if agreement.p_value is not None and agreement.p_value < common.SIGNIFICANCE:
            summary += " The data contradict the stated acceleration factors, so do not rely on this."
    if any(value.estimate in (0, 1) for value in values.values()):
        notes.append("Normal limits have no width when all or none survive, so they are left out there.")
    quantiles = [] if at_use.inspected else [at_use.quantile(p) for p in study.quantiles]
    return section(
        summary=summary,
        description=_DESCRIPTION,
        references=[common.CRUZ_DE_GUZMAN, *([_BETA_PRODUCT] if table.survived.any() else [])],
        values=[*values.values(), *quantiles],
        tests=tests,
        tables=factor_table(study, at_use.table, factors),
        charts=[] if at_use.inspected else [at_use.chart()],
        notes=notes,
    )


class _AtUse:
    def __init__(self, study: Study, table: LifeTable) -> None:
        self.study, self.table = study, table
        self.inspected = bool(table.inspected.any())
        last_seen = np.where(table.survived, table.lower, table.upper)
        self.steps = SurvivalSteps(replace(table, lower=last_seen))
        self.longest_time = float(last_seen.max())
        self.tail = (1 - study.confidence) / 2

    def reliability(self, time: float) -> MethodValue:
        names = common.reliability_names(self.study, time)
        step = np.array([self.steps.step_at(time)])
        share, se = float(self.steps.survival[step][0]), float(self.steps.se[step][0])
        if time > self.longest_time and share > 0:
            reach = wording.life(self.longest_time, self.study.time.unit, down=True)
            return common.value(*names, None, reason=f"The test covers only {reach} of use.")
        unknown = int(self.table.count[(self.table.lower < time) & (self.table.upper > time)].sum())
        if self.inspected and unknown:
            reason = (
                f"The inspections leave the state of {wording.counted(unknown, 'unit')} unknown at this time."
            )
            return common.value(*names, None, reason=reason)
        limits = {
            self._limits_name(int(step[0])): np.append(
                self.steps.lower(step, self.tail), self.steps.upper(step, self.tail)
            )
        }
        if not 0 < share < 1:
            return common.value(*names, share, limits)
        limits["normal"] = np.clip(share + se * special.ndtri(common.tails(self.study.confidence)), 0, 1)
        return common.value(*names, share, limits, se=se)

    def quantile(self, p: float) -> MethodValue:
        """The times at which the curve and its limits first fall to the share surviving."""

        def crossing(curve: Callable[[Integers], Floats]) -> int:
            every = range(len(self.steps.times))
            return bisect_left(
                every, True, key=lambda step: bool(curve(np.array([step]))[0] <= 1 - p + 1e-12)
            )

        ages = [
            crossing(self.steps.survival.take),
            crossing(lambda steps: self.steps.lower(steps, self.tail)),
            crossing(lambda steps: self.steps.upper(steps, self.tail)),
        ]
        times = self.steps.times
        estimate, lower, upper = (float(times[step]) if 0 < step < len(times) else None for step in ages)
        reasons = []
        if estimate is None:
            reasons.append(f"Less than {wording.percent(p)} had failed when the test ended.")
        if lower is None:
            reasons.append("There are too few units for a lower limit.")
        if upper is None and estimate is not None:
            reasons.append("There are too few failures for an upper limit.")
        return common.value(
            *common.quantile_names(self.study, p),
            estimate,
            {self._limits_name(min(ages[2], len(times) - 1)): (lower, upper)},
            unit=self.study.time.unit,
            reason=" ".join(reasons) or None,
        )

    def warranty_test(self, claim: Warranty, value: MethodValue) -> MethodTest:
        text = (
            f"The claim that {wording.percent(claim.reliability)} survive "
            f"{common.time_text(self.study, claim.time)} at {self.study.use_label}"
        )
        if value.estimate is None:
            p_value, sentence = None, f"{text} cannot be tested. {value.reason}"
        else:
            p_value = self.steps.p_value(self.steps.step_at(claim.time), claim.reliability)
            lower = wording.probability(next(iter(value.limits.values()))[0], down=True)
            sentence = (
                f"{text} is {'' if p_value <= self.tail else 'not '}demonstrated: the reliability is "
                f"{common.share_text(value.estimate)}, with a {wording.percent(1 - self.tail)} "
                f"lower bound of {lower}."
            )
        return MethodTest(
            name="warranty",
            label="Warranty claim (one-sided)",
            statistic=value.estimate,
            p_value=p_value,
            sentence=sentence,
        )

    def chart(self) -> Chart:
        last = len(self.steps.times) - 1
        steps = np.append(2 * common.chart_points(last // 2), last - 1)
        curves = [
            self.steps.survival[steps],
            self.steps.lower(steps, self.tail),
            self.steps.upper(steps, self.tail),
        ]
        return common.reliability_chart(
            self.study, "distribution-free", self.steps.times[steps], np.array(curves)
        )

    def _limits_name(self, step: int) -> str:
        return "beta-product" if self.steps.lost[step] else "exact"


def _summary(study: Study, at_use: _AtUse, values: dict[float, MethodValue], claim: Warranty | None) -> str:
    times = [claim.time] if claim else values
    answered = [(time, values[time]) for time in times if values[time].estimate is not None]
    if not answered:
        reach = wording.life(at_use.longest_time, study.time.unit, down=True)
        return f"The test covers {reach} of use at {study.use_label}."
    time, last = answered[-1]
    return f"With no distribution assumed, {common.reliability_text(study, time, last)}."


def _claim(study: Study) -> Warranty | None:
    known, required = study.methods.distribution_free, study.requirement
    if known and known.warranty:
        return known.warranty
    return Warranty(time=required.at_least, reliability=1 - required.share) if required else None


TOPIC = from_the_papers(
    "distribution_free",
    "Distribution-free reliability",
    lambda methods: methods.distribution_free,
    compute,
    tell,
)
