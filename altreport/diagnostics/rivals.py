"""Whether the answer depends on a choice of model or of interval that the data cannot settle."""

from collections.abc import Sequence

from altreport import wording
from altreport.diagnostics.finding import Finding, informative, judged
from altreport.inference.claim import is_rejected
from altreport.results.model import Bound, ModelResult
from altreport.results.records import METHOD_LABELS, Estimate
from altreport.study.schema import IntervalMethod, Study

_BETTER = 2.0  # in AICc
_FEW_FAILURES = 20
_OPPOSITE = {"demonstrated", "not_demonstrated"}
_MODEL = "model_choice", "Sensitivity to the model"
# The Weibull's own bound already allows for each of these shapes, as far as the data do.
_SPECIAL_CASES = ("exponential", "rayleigh")


def _contenders(study: Study, models: Sequence[ModelResult], primary: ModelResult) -> list[ModelResult]:
    """The other plausible models that give a life at use."""
    return [
        model
        for model in models
        if model.plausible and model.bound and model.bound.estimate and model.name != primary.name
        if study.models or model.distribution not in _SPECIAL_CASES
    ]


def _decides(study: Study, rival: Bound, primary: ModelResult) -> bool:
    """The rival has the other verdict, and not merely because its bound comes from a more hopeful method."""
    assert study.requirement is not None
    assert primary.bound is not None
    life = primary.life(rival.p)
    alike = (life and life.limits(rival.method)) or (None, None)
    excused = rival.verdict == "demonstrated" and (alike[0] or 0) >= study.requirement.at_least
    return {rival.verdict, primary.bound.verdict} == _OPPOSITE and not excused


def rivals(study: Study, models: Sequence[ModelResult], primary: ModelResult) -> list[ModelResult]:
    """List the plausible models that say something else about the requirement, the gravest first.

    A model that the study did not ask for counts only where it puts a demonstrated requirement in doubt.
    """
    if not (required := study.requirement) or not (own := primary.bound) or own.estimate is None:
        return []
    if not study.models and own.verdict != "demonstrated":
        return []
    ranked = []
    for model in _contenders(study, models, primary):
        assert model.bound is not None
        decides = _decides(study, model.bound, primary)
        if decides or ((model.bound.estimate or 0) >= required.at_least) != (
            own.estimate >= required.at_least
        ):
            ranked.append(((not decides, model.aicc or 0.0), model))
    return [model for _, model in sorted(ranked, key=lambda pair: pair[0])]


def model_sensitivity(study: Study, models: Sequence[ModelResult], primary: ModelResult) -> list[Finding]:
    """Check whether another model that fits about as well would change the answer."""
    lives = {m.name: m.bound.estimate for m in models if m.plausible and m.bound and m.bound.estimate}
    fitted = [model for model in models if model.status == "ok"]
    if len(fitted) < 2 or primary.bound is None or primary.name not in lives:
        return []

    def life(value: float | None, down: bool = False) -> str:
        return wording.with_unit(wording.number(value, 3, down=down), study.time.unit)

    name = wording.quantile_name(primary.bound.p)
    low, high = min(lives.values()), max(lives.values())
    sentence = (
        f"The {len(lives)} models that the data cannot reject put the {name} at use between {life(low)} and "
        f"{life(high)}."
    )
    if len(lives) == 1:
        sentence = f"No other model that fits nearly as well as the primary one gives a {name} at use."
    warning = None
    if opposed := rivals(study, models, primary):
        rival, bound = opposed[0], opposed[0].bound
        assert bound is not None
        fit = (
            "fits the data better"
            if (rival.aicc or 0) < (primary.aicc or 0) - _BETTER
            else "fits the data about as well"
        )
        lower = f"lower bound {life(bound.lower, down=True)}" if bound.lower else "no lower bound"
        stake = (
            "the verdict" if _decides(study, bound, primary) else "whether the estimate meets the requirement"
        )
        warning = (
            f"The choice of model decides {stake}, and the data cannot settle it. The {rival.label} model "
            f"{fit} and gives a {name} of {life(bound.estimate)} ({lower}), against "
            f"{life(lives[primary.name])} here."
        )
    elif (
        study.requirement
        and len(lives) > 1
        and _OPPOSITE - {m.bound.verdict for m in models if m.plausible and m.bound}
    ):
        unjudged = [m.label for m in models if m.plausible and m.bound and m.bound.verdict == "undetermined"]
        exception = f", apart from {wording.listing(unjudged)}, with no bound to judge by" if unjudged else ""
        sentence += f" They agree about the requirement{exception}."
    findings = [judged(*_MODEL, wording.sentences(sentence, warning), warning)]
    if opposed and primary.bound.verdict == "demonstrated":  # the verdict itself says on what it depends
        findings = [informative(*_MODEL, findings[0].check.sentence)]
    elif not warning and low < (primary.bound.lower or 0):
        rests = "The lowest is below the primary model’s bound, so that bound rests on the choice of model."
        findings = [informative(*_MODEL, f"{sentence} {rests}")]

    best = min(fitted, key=lambda model: model.aicc if model.aicc is not None else float("inf"))
    if best.aicc is not None and primary.aicc is not None and is_rejected(_aic(primary), _aic(best)):
        text = (
            f"The {best.label} model fits the data clearly better than the primary one (AICc lower by "
            f"{primary.aicc - best.aicc:.1f})."
        )
        advice = " A better fit within the tested range does not show that it extrapolates better."
        name, title = "better_model", "A better-fitting model"
        # A cautious choice is no fault, and the first warning may have named this model already.
        cautious = not study.primary and best.bound and (best.bound.lower or 0) >= (primary.bound.lower or 0)
        finding = judged(name, title, text + advice, text)
        if cautious:
            finding = informative(name, title, text + advice)
        findings.append(Finding(finding.check) if opposed and opposed[0] is best else finding)
    return findings


def _aic(model: ModelResult) -> float:
    return 2 * (model.free_parameters or 0) - 2 * (model.loglik or 0)


def interval_sensitivity(study: Study, failures: int, life: Estimate, bound: Bound) -> list[Finding]:
    """Check a bound whose method is only approximate. `failures` are those of the rarest mode."""
    title = "interval_choice", "Reliance on approximate limits"
    methods: tuple[IntervalMethod, ...] = ("exact", "bootstrap", "likelihood")
    for method in methods:
        lower = (life.limits(method) or (None, None))[0]
        if (
            study.requirement
            and bound.verdict == "demonstrated"
            and lower
            and lower < study.requirement.at_least
        ):
            value = wording.with_unit(wording.number(lower, 3, down=True), study.time.unit)
            warning = (
                f"The verdict is marginal: the {METHOD_LABELS[method]} lower bound, {value}, does not meet "
                "the requirement."
            )
            return [judged(*title, f"{warning} With few failures that bound is the safer.", warning)]
    if failures >= _FEW_FAILURES:
        return []
    bounds = METHOD_LABELS[bound.method] + " bounds"
    if bound.method == "exact":
        bounds += ", which are only approximate for a test stopped in this way,"
    sentence = f"With only {wording.counted(failures, 'failure')}, {bounds} can be too hopeful."
    if life.bootstrap and life.bootstrap[0]:
        value = wording.with_unit(wording.number(life.bootstrap[0], 3, down=True), study.time.unit)
        sentence += f" The bootstrap lower bound, which allows for that, is {value}."
    return [judged(*title, sentence, sentence)]
