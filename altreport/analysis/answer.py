"""The sentences of the first page: the answer, the verdict, the choice of model and the assumptions."""

from collections.abc import Sequence
from typing import Literal

from altreport import wording
from altreport.models.spec import ModelSpec
from altreport.results.document import Answer, DataSummary
from altreport.results.model import Bound
from altreport.results.records import METHOD_LABELS, Estimate
from altreport.study.schema import Study


def answer(
    study: Study,
    basis: Literal["primary", "modes"],
    life: Estimate | None,
    bound: Bound | None,
    why_none: str | None,
) -> Answer:
    digits, place = _digits(study, bound), f" at {study.use_label}" if study.stresses else ""
    return Answer(
        basis=basis,
        bound=bound,
        digits=digits,
        sentence=_life_sentence(study, life, bound, digits)
        or f"These data give no estimate of life{place}. {why_none}",
        requirement=_requirement_sentence(study, bound),
    )


def _digits(study: Study, bound: Bound | None) -> int:
    """Enough that the printed bound lies on the same side of the requirement as the bound itself."""
    if not (study.requirement and bound and bound.lower and bound.verdict == "demonstrated"):
        return 3
    required = study.requirement.at_least
    return next((n for n in range(3, 12) if wording.rounded(bound.lower, n, down=True) >= required), 12)


def _life_sentence(study: Study, life: Estimate | None, bound: Bound | None, digits: int) -> str | None:
    if life is None or bound is None:
        return None
    unit, name = study.time.unit, wording.quantile_name(bound.p)
    if bound.p != 0.5:
        name += f" (the time by which {wording.percent(bound.p)} fail)"
    place = f"At {study.use_label}, the" if study.stresses else "The"
    level, method = wording.percent(bound.level), METHOD_LABELS[bound.method]
    if bound.lower is not None:
        least = f"at least {wording.life(bound.lower, unit, digits, down=True)}"
        if bound.estimate is None:
            return (
                f"No unit failed. {place} {name} is {least} with {level} confidence, under the stated "
                "assumptions."
            )
        tail = f"With {level} confidence it is {least}, by the one-sided {method} bound."
    elif bound.estimate is None:
        return life.reason
    elif f"{bound.method} lower" in life.unbounded:
        tail = f"The data set no {level} lower bound on it, so the estimate should not be relied on."
    else:
        tail = f"No {method} lower bound is available for it, so the estimate should not be relied on."
    assert bound.estimate is not None
    return f"{place} {name} is estimated at {wording.life(bound.estimate, unit, digits)}. {tail}"


def _requirement_sentence(study: Study, bound: Bound | None) -> str | None:
    if (required := study.requirement) is None:
        return None
    least = wording.with_unit(wording.stated(required.at_least), study.time.unit)
    claim = f"The required {wording.quantile_name(required.quantile)} of {least}"
    if bound is None or bound.verdict == "undetermined":
        return f"{claim} cannot be judged, because there is no lower bound to judge it by."
    if bound.verdict == "demonstrated":
        return f"{claim} is demonstrated at {wording.percent(bound.level)} confidence."
    if bound.estimate is None:
        return f"{claim} is not demonstrated: the test was too small or too short to show it."
    if bound.estimate >= required.at_least:
        return f"{claim} is not demonstrated: the estimate meets it, but the lower bound does not."
    return f"{claim} is not demonstrated: even the estimate falls short of it."


def assumptions(primary: ModelSpec, data: DataSummary) -> list[str]:
    sentences = []
    for coefficient in primary.coefficients:
        if coefficient.fixed is not None:
            terms = primary.predictors[coefficient.predictor].terms
            unit = terms[coefficient.column - 1].unit if coefficient.column else None
            value = wording.with_unit(wording.stated(coefficient.fixed), unit)
            sentences.append(
                f"{coefficient.label}: assumed to be {value}, not estimated. The limits take it as certain."
            )
    for each in data.excluded:
        units = f"{wording.counted(each.units, 'unit')}, {each.failures:,} failed"
        sentences.append(
            f"Left out: {each.label} ({units}). Reason given: {each.reason.strip().rstrip('.')}."
        )
    return sentences


def choose_primary(
    study: Study, specs: Sequence[ModelSpec], failures: int, scores: dict[str, tuple[float | None, float]]
) -> tuple[ModelSpec, str]:
    """`scores` has AICc and BIC for each model that was fitted."""
    if study.primary is not None:
        return next(
            spec for spec in specs if spec.name == study.primary
        ), "It was specified in the study, and not selected by its fit."
    if len(specs) == 1:
        return specs[0], "It is the only model in the study."
    candidates = [spec for spec in specs if spec.declared] or list(specs)
    if not (fitted := [spec for spec in candidates if spec.name in scores]):
        shaped = [spec for spec in candidates if all(each.fixed is not None for each in spec.predictors[1:])]
        if shaped and not failures:
            return shaped[0], "No unit failed, and it is the first candidate that has no shape to estimate."
        return candidates[0], "No candidate could be fitted, and this is the first that the study lists."
    if len(fitted) == 1:
        return fitted[0], "It is the only candidate that could be fitted."
    use_bic = all(scores[spec.name][0] is None for spec in fitted)

    def score(spec: ModelSpec) -> float:
        value = scores[spec.name][use_bic]
        return float("inf") if value is None else value

    among = " on the declared relationships" if len(candidates) < len(specs) else ""
    return min(fitted, key=score), (
        f"It has the best {'BIC' if use_bic else 'AICc'} of the {len(fitted)} fitted models{among}. "
        "The limits do not allow for its having been chosen from the data."
    )
