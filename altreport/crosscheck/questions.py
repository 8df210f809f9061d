"""The R checks of the further questions. R repeats every bound that their sentences quote."""

import math
from collections.abc import Iterator
from dataclasses import replace

from altreport import wording
from altreport.crosscheck import rcode
from altreport.crosscheck.checks import FORMULA, LIMIT, PROFILE_LABEL, SIDES, Expected, RCheck
from altreport.crosscheck.rcode import literal
from altreport.crosscheck.subject import InR
from altreport.models.spec import ModelSpec
from altreport.results.model import Bound
from altreport.results.questions import HAZARD_RANGE, CategoryComparison, RatioLimits
from altreport.results.records import BOUND, CUTOFF_GIVEN, METHOD_LABELS, CandidateCutoff, MethodResult
from altreport.study.comparison import Pair
from altreport.study.conditions import nominal_use
from altreport.study.path_specs import PathSpec

_STATISTIC = 1e-4  # absolute


def _named(check: RCheck, prefix: str) -> RCheck:
    return replace(
        check, expected=tuple(replace(e, quantity=f"{prefix}: {e.quantity}") for e in check.expected)
    )


def reliability(r: InR, method: MethodResult) -> Iterator[RCheck]:
    reliability, claim = r.results.required_reliability, r.results.answer.bound
    # Where there is no life to bound, the first page says that R did not repeat this.
    if reliability is None or reliability.lower is None or claim is None or claim.reliability is not None:
        return
    source = CandidateCutoff(name=reliability.model, cutoff=reliability.cutoff, method=reliability.method)
    if check := r.hazard(method.name, source, reliability.time):
        name = (
            f"Cumulative hazard at {wording.stated(reliability.time)}, {METHOD_LABELS[reliability.method]} "
            "upper bound"
        )
        hazard = -math.log(reliability.lower) if reliability.lower else HAZARD_RANGE[1]
        yield replace(check, expected=(replace(check.expected[0], quantity=name, python=hazard),))


def mean_life(r: InR, method: MethodResult) -> Iterator[RCheck]:
    (spec,), (share,) = r.specs(r.results.primary), method.values
    model, files = rcode.model(spec), ["terms.R", "bound.R"]
    # With the scale alone unknown, the share is the same at any theta.
    call = f"share_before_mean(design_of({model}), {f'fit_of({model})$theta' if r.table.failures else 0})"
    if r.study.rests_on_prior:
        call = f"with(posterior_of({model}, {rcode.priors(spec)}), share_before_mean(design, mode))"
        files.append("posterior.R")
    expected = Expected("share", share.label, "prediction", share.estimate, LIMIT)
    yield RCheck(
        method.name,
        "likelihood",
        "R's distribution functions",
        call,
        (expected,),
        tuple(files),
        False,
        models=(spec,),
    )


def prior(r: InR, method: MethodResult) -> Iterator[RCheck]:
    results = r.results
    assert results.without_prior is not None
    alone, primary = results.without_prior, results.model()
    if check := r.bound("prior", alone.model, alone.bound):
        yield _named(r.in_whole_cycles(check), "Without the prior")
    for life in primary.quantiles:
        if life.credible and None not in life.credible:
            bound = Bound(p=life.p, estimate=None, lower=life.credible[0], method="credible", level=0.5)
            check = r.bound("prior", primary.name, bound)
            assert check is not None
            name = wording.capitalised(wording.quantile_name(life.p))
            limits = (
                replace(check.expected[0], key=side, quantity=f"{name}, {side} credible limit", python=limit)
                for side, limit in zip(SIDES, life.credible, strict=True)
            )
            yield replace(check, expected=tuple(limits))


def conditions(r: InR, method: MethodResult) -> Iterator[RCheck]:
    study, results = r.study, r.results
    predicted = (results.modes or results.model()).conditions
    for condition, claim, lives in zip(study.use_conditions, results.use_conditions, predicted, strict=True):
        checks = [r.bound("use_conditions", claim.model, claim.bound)]
        if lives.quantiles and all(quantile.estimate for quantile in lives.quantiles):
            checks.append(r.predictions("use_conditions", results.primary, lives))
        for check in filter(None, checks):
            call = f"at_condition({r.frame(study.at(condition).use)},\n  {check.call})"
            yield replace(_named(check, claim.name), call=call, files=(*check.files, "questions.R"))


def comparisons(r: InR, method: MethodResult) -> Iterator[RCheck]:
    for comparison in r.results.comparisons:
        yield from _comparison(r, comparison)


def _comparison(r: InR, comparison: CategoryComparison) -> Iterator[RCheck]:
    if not comparison.candidates:
        return
    pair = Pair(r.study, r.table, comparison.name)
    prefix = f"{comparison.name} against {comparison.against}" + (
        f", mode {comparison.mode}" if comparison.mode else ""
    )

    def spec_of(name: str) -> ModelSpec | PathSpec:
        spec: ModelSpec | PathSpec = next(
            spec for spec in r.specs(name) if getattr(spec, "mode", None) == comparison.mode
        )
        return spec

    for ratio in [*comparison.candidates, *comparison.own_slopes]:
        if ratio.limits != (None, None):
            check = _ratio(r, pair, spec_of(ratio.model), ratio)
            yield _named(check, f"{prefix}, {ratio.model}" + "".join(f", own {trait}" for trait in ratio.own))
    spec = spec_of(r.results.primary)
    # The scatter of measurements is tested on residuals, which is a check and no likelihood ratio.
    shared = [t for t in comparison.sharing if t.name != "shape" or isinstance(spec, ModelSpec)]
    tests = [("life", comparison.statistic, pair.alike(spec), spec)]
    tests += [(t.name, t.statistic, pair.apart(spec, []), pair.apart(spec, [t.name])) for t in shared]
    if tests := [test for test in tests if test[1] is not None]:
        calls = (
            f"{name} = {r.likelihood_ratio}({rcode.model(a)}, {rcode.model(b)})" for name, _, a, b in tests
        )
        expected = tuple(
            Expected(name, f"{prefix}: test of the same {name}", "statistic", ours, _STATISTIC, "absolute")
            for name, ours, *_ in tests
        )
        models = tuple(model for *_, narrow, wider in tests for model in (narrow, wider))
        label = "likelihood ratios on R's distribution functions"
        call = rcode.call("c", list(calls))
        yield RCheck("compare", "likelihood", label, call, expected, r.comparison_files, False, models=models)


def _ratio(r: InR, pair: Pair, spec: ModelSpec | PathSpec, ratio: RatioLimits) -> RCheck:
    limits = [
        Expected(
            side, f"{side} {METHOD_LABELS[ratio.method]} limit", "limit", limit, LIMIT, spread="se_of_log"
        )
        for side, limit in zip(SIDES, ratio.limits, strict=True)
        if limit is not None
    ]
    if pair.is_open(spec):
        models = (spec, pair.alike(spec))
        call = f"c({limits[0].key} = open_ratio({', '.join(map(rcode.model, models))}))"
        return RCheck(
            "compare", BOUND, PROFILE_LABEL, call, tuple(limits), r.comparison_files, False, models=models
        )
    spec = pair.apart(spec, ratio.own) if ratio.own else spec
    use = nominal_use(r.study, r.table)
    arguments = [
        rcode.model(spec),
        *(r.frame({**use, pair.factor: c}) for c in (pair.category, pair.against)),
    ]
    arguments += [f"p = {literal(ratio.p)}"]
    arguments += [f"place = {pair.effect(spec)}"] if isinstance(spec, ModelSpec) else []
    arguments += {
        "wald": ["wald = TRUE"],
        "bootstrap": [f"cutoffs = c({', '.join(map(r.cutoff, ratio.cutoffs))})"],
    }.get(ratio.method, [])
    estimate = Expected(
        "estimate", "ratio of lives", "prediction", ratio.estimate, FORMULA, spread="se_of_log"
    )
    return RCheck(
        "compare",
        BOUND,
        PROFILE_LABEL,
        rcode.call(r.life_ratio, arguments),
        (estimate, *limits),
        r.comparison_files,
        independent=False,
        models=(spec,),
        caveat=CUTOFF_GIVEN if ratio.method == "bootstrap" else None,
    )
