"""From a study's choice of a model to its full specification."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from altreport.errors import InputError, suggestion
from altreport.models import expressions
from altreport.models.distributions import forms_by_parameter
from altreport.models.laws import LocationScale
from altreport.models.named_laws import ROLES, law_with
from altreport.models.parsing import parse_term
from altreport.models.relationships import RELATIONSHIPS
from altreport.models.spec import ModelSpec, Predictor, Term
from altreport.study.choices import SHORT_NAMES, ModelChoice
from altreport.study.extensions import extended
from altreport.study.stresses import Stress

Categories = Mapping[str, Sequence[str]]  # of each factor, as found in the data


def check_choice(choice: ModelChoice, stresses: Mapping[str, Stress]) -> None:
    """Raise whatever can be known to be wrong before the data are read."""
    factors = {name: list[str]() for name, stress in stresses.items() if stress.is_factor}
    known = {key: value for key, value in choice.fixed.items() if key.split("=")[0] not in factors}
    build_spec(choice.model_copy(update={"fixed": known}), stresses, factors)


def build_spec(choice: ModelChoice, stresses: Mapping[str, Stress], categories: Categories) -> ModelSpec:
    try:
        plain = _unfixed_spec(_spelt_out(choice, stresses), stresses, categories)
        return _with_shape_prior(with_fixed(extended(plain, choice, stresses), choice.fixed), choice)
    except InputError as error:
        raise InputError(f"model '{choice.name}': {error}") from None


def _spelt_out(choice: ModelChoice, stresses: Mapping[str, Stress]) -> ModelChoice:
    if (meaning := SHORT_NAMES.get(choice.distribution)) is None:
        return choice
    terms = choice.terms
    if terms is None:
        terms = [name if name.isidentifier() else f"`{name}`" for name in stresses]
    if meaning["link"] == "identity":
        terms = [f"1 / ({term})" for term in terms]
    return choice.model_copy(update={**meaning, "terms": terms})


def _unfixed_spec(choice: ModelChoice, stresses: Mapping[str, Stress], categories: Categories) -> ModelSpec:
    distribution = forms_by_parameter(choice.distribution)[choice.parameter]
    predictors = [Predictor(parameter) for parameter in distribution.parameters]
    driven = [parameter.name for parameter in distribution.parameters].index(choice.parameter)
    classical = choice.parameter == "scale" and choice.link == "log"

    if choice.terms is None:
        predictor = _declared_predictor(predictors[driven], stresses, categories, classical)
    else:
        predictor = replace(predictors[driven], terms=_written_terms(choice.terms, stresses, categories))
    terms = predictor.terms + _written_terms(choice.extra_terms, stresses, categories)
    predictors[driven] = replace(predictor, link=choice.link, terms=terms)

    if choice.shape_terms:
        if driven != 0 or len(predictors) < 2:
            raise InputError(
                "`shape_terms` needs a distribution with a shape that stress does not drive already."
            )
        predictors[1] = _shape_predictor(predictors[1], choice.shape_terms, stresses, categories)

    declared = classical and choice.terms is None and not choice.extra_terms
    label = choice.name
    if choice.name == choice.distribution and not (declared and not choice.shape_terms):
        label = f"{distribution.label}, custom form"
    elif choice.name == choice.distribution:
        named = law_with(stress.role for stress in stresses.values())
        laws = [
            named.label if named and stress.role else RELATIONSHIPS[stress.relationship].label
            for stress in stresses.values()
            if not stress.is_factor
        ]
        label = "–".join([*dict.fromkeys(laws), distribution.label])
    return ModelSpec(choice.name, label, distribution, tuple(predictors), driven, declared)


def declared_terms(name: str, stress: Stress, categories: Categories) -> list[Term]:
    """The term of a stress's relationship, or an indicator for each category but the one in use."""
    if stress.is_factor:
        return [
            Term(
                f"{name}={category}",
                f"Effect of {name} {category} against {stress.use}",
                f"[{name} is {category}]",
                expressions.Indicator(name, category),
            )
            for category in categories[name]
            if category != stress.use
        ]
    relationship = RELATIONSHIPS[stress.relationship]
    expression = relationship.term(expressions.StressName(name), stress.unit)
    label, written = relationship.coefficient_label.format(name), relationship.written.format(name)
    term = Term(name, label, written, expression, relationship.coefficient_unit)
    if relationship.factor_label:
        term = replace(term, factor_label=relationship.factor_label, symbol="Q10")
    if stress.coefficient is not None:
        term = replace(term, fixed=term.coefficient(stress.coefficient))
    if stress.prior:
        term = replace(term, prior=stress.prior.mean_and_sd(of_log=bool(term.factor_label)))
    if role := ROLES.get(stress.role or ""):
        term = replace(term, name=role.symbol, label=role.label, symbol=role.symbol)
        if role.negated:
            term = replace(
                term, written=f"−{written}", expression=expressions.operation("negate", expression)
            )
    return [term]


def _declared_predictor(
    base: Predictor, stresses: Mapping[str, Stress], categories: Categories, classical: bool
) -> Predictor:
    terms = [term for name, stress in stresses.items() for term in declared_terms(name, stress, categories)]
    offsets, written = [], []
    for name, stress in stresses.items():
        relationship = RELATIONSHIPS.get(stress.relationship)
        if relationship and relationship.offset:
            offsets.append(relationship.offset(expressions.StressName(name), stress.unit))
            written.append(relationship.written_offset)
    if not classical:
        if offsets or any(term.fixed is not None for term in terms):
            raise InputError(
                "the Eyring relationship and a stress's `coefficient` describe log life, which this model's "
                "`parameter` and `link` do not. Give the model its own `terms`."
            )
        terms = [replace(term, label=f"Coefficient of {term.written}", unit=None) for term in terms]
        terms = [
            replace(term, factor_label=None, symbol=None) if term.factor_label else term for term in terms
        ]
    return replace(base, terms=tuple(terms), offsets=tuple(offsets), written_offset=" ".join(written))


def _written_terms(
    texts: Sequence[str], stresses: Mapping[str, Stress], categories: Categories
) -> tuple[Term, ...]:
    units = {name: stress.unit for name, stress in stresses.items()}
    terms = []
    for text in texts:
        if (name := text.strip("` ")) in categories:
            terms += declared_terms(name, stresses[name], categories)
            continue
        expression = parse_term(text, units, set(categories))
        written = _typeset(text)
        terms.append(Term(text, f"Coefficient of {written}", written, expression))
    return tuple(terms)


def _typeset(text: str) -> str:
    text = re.sub(r"\b([\d.]+)[eE]\+?(-?\d+)\b", r"\1 * 10^(\2)", text)
    text = re.sub(r"(?<![\w.])1 \* 10\^", "10^", text)
    for typed, printed in (("**", "^"), (" * ", "*"), ("*", " × "), (" - ", " − "), ("(-", "(−"), ("`", "")):
        text = text.replace(typed, printed)
    return text


def _shape_predictor(
    base: Predictor, texts: Sequence[str], stresses: Mapping[str, Stress], categories: Categories
) -> Predictor:
    kind = base.parameter
    terms: list[Term] = []
    for text in texts:
        named = text in stresses
        terms += (
            declared_terms(text, stresses[text], categories)
            if named
            else _written_terms([text], stresses, categories)
        )
    renamed = (
        Term(
            f"{kind.name}:{term.name}",
            f"Slope of ln {kind.symbol} on {term.written}",
            term.written,
            term.expression,
        )
        for term in terms
    )
    return replace(base, terms=tuple(renamed))


def _with_shape_prior(spec: ModelSpec, choice: ModelChoice) -> ModelSpec:
    if not choice.prior:
        return spec
    scale, *shapes = spec.predictors
    if len(shapes) != 1 or shapes[0].terms or not isinstance(spec.distribution.law, LocationScale):
        raise InputError(
            "a `prior` is for the one constant shape of a Weibull, lognormal, log-logistic or Fréchet model."
        )
    name = shapes[0].parameter.name
    for key in (key for key in choice.prior if key != name):
        raise InputError(
            f"`prior` names '{key}', and its shape is called '{name}'. A stress has its own `prior`."
        )
    if shapes[0].fixed is not None:
        raise InputError(f"give {name} under `fixed`, which assumes one value, or under `prior`, not both.")
    if choice.prior[name].between[0] <= 0:
        raise InputError(f"`prior`: {name} is above zero, so its range must be too.")
    return replace(
        spec, predictors=(scale, replace(shapes[0], prior=choice.prior[name].mean_and_sd(of_log=True)))
    )


def with_fixed(spec: ModelSpec, fixed: Mapping[str, float]) -> ModelSpec:
    names = [coefficient.name for coefficient in spec.coefficients]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two of its parameters are called '{repeated[0]}'. Remove or rename one.")
    fixable = {c.name: c for c in spec.coefficients if not (c.column == 0 and c.name.endswith("intercept"))}
    predictors = list(spec.predictors)
    for name, value in fixed.items():
        if name not in fixable:
            raise InputError(f"`fixed` names '{name}', which it cannot fix. {suggestion(name, fixable)}")
        coefficient = fixable[name]
        predictor = predictors[coefficient.predictor]
        if coefficient.exponentiated and value <= 0:
            raise InputError(f"`fixed` gives {name} as {value:g}, but it must be above zero.")
        if coefficient.column:
            terms = tuple(
                replace(term, fixed=term.coefficient(value)) if term.name == name else term
                for term in predictor.terms
            )
            predictors[coefficient.predictor] = replace(predictor, terms=terms)
        elif predictor.parameter.proportion and not 0 < value < 1:
            raise InputError(f"`fixed` gives {name} as {value:g}, but it must be between 0 and 1.")
        else:
            predictors[coefficient.predictor] = replace(predictor, fixed=value)
    return replace(spec, predictors=tuple(predictors))
