"""The models to fit, once the data are known."""

from dataclasses import replace

from altreport.errors import InputError, suggestion
from altreport.models.distributions import DISTRIBUTIONS
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.study.capabilities import require
from altreport.study.choices import ModelChoice
from altreport.study.schema import Study
from altreport.study.specs import Categories, build_spec

# With fewer failures the data say almost nothing about a third parameter.
FAILURES_FOR_THREE_PARAMETERS = 15


def model_specs(study: Study, table: LifeTable) -> list[ModelSpec]:
    """Specify the study's models for the analysed part of its data."""
    categories = table.categories()
    for name, listed in categories.items():
        if (use := str(study.stresses[name].use)) not in listed:
            raise InputError(
                f"stresses: {name}: no analysed unit has the use value '{use}'. {suggestion(use, listed)}"
            )
    return [_spec(study, choice, table) for choice in _choices(study, table)]


def mode_specs(study: Study, model: ModelSpec, table: LifeTable) -> list[ModelSpec]:
    """Give the model once for each failure mode, where there are several, with what the study assumes."""
    modes = table.modes
    assumed = {mode: own for mode, own in study.modes.items() if mode in modes and not own.set_aside}
    if len(modes) < 2:
        for mode in assumed:
            raise InputError(
                f"modes: '{mode}' is the only mode analysed. Put its assumptions under `models`."
            )
        return []
    require(
        [*(model.kind for model in study.models or []), *(["mean"] if study.requires_mean else [])], ["modes"]
    )
    choice = next(choice for choice in _choices(study, table) if choice.name == model.name)
    specs = {mode: _of_mode(study, choice, mode, table) for mode in modes}
    return [
        replace(spec, name=f"{model.name} ({mode})", label=f"{spec.label}, mode {mode}", mode=mode)
        for mode, spec in specs.items()
    ]


def _of_mode(study: Study, choice: ModelChoice, mode: str, table: LifeTable) -> ModelSpec:
    if (treatment := study.modes.get(mode)) is None:
        return _spec(study, choice, table, mode)
    if treatment.distribution not in (None, choice.distribution):
        choice = ModelChoice.model_validate(treatment.distribution)
    try:
        return _spec(study, choice.model_copy(update={"fixed": choice.fixed | treatment.fixed}), table, mode)
    except InputError as error:
        remedy = "" if treatment.distribution else " Or add the mode's `distribution`, such as weibull."
        raise InputError(f"modes: {mode}: {error}{remedy}") from None


def _spec(study: Study, choice: ModelChoice, table: LifeTable, mode: str | None = None) -> ModelSpec:
    categories = table.categories()
    spec = build_spec(choice, study.stresses, categories)
    if categories and (left := _open_categories(study, spec, table.for_mode(mode), categories)):
        kept = {
            name: [spec for spec in listed if (name, spec) not in left] for name, listed in categories.items()
        }
        spec = replace(build_spec(choice, study.stresses, kept), open_categories=left)
    if study.partially_accelerated:  # its 0/1 stress is no relationship to name
        return replace(spec, label=spec.label.removeprefix("linear–"))
    return spec


def _open_categories(
    study: Study, spec: ModelSpec, table: LifeTable, categories: Categories
) -> tuple[tuple[str, str], ...]:
    """The categories with an effect of their own, in which no unit failed or none was seen to work."""

    def settled(name: str, category: object) -> bool:
        rows = table.stresses[name] == category
        return bool(table.lower[rows].any() and not table.survived[rows].all())

    if spec.driven != 0 or spec.predictors[0].link != "log":
        return ()
    free = {term.name for term in spec.predictors[0].terms if term.fixed is None}
    assumed = {
        coefficient.name.rpartition(":")[2]
        for coefficient in spec.coefficients
        if coefficient.fixed is not None
    }
    return tuple(
        (name, category)
        for name, listed in categories.items()
        if settled(name, str(study.stresses[name].use))
        for category in listed
        if f"{name}={category}" in free - assumed and not settled(name, category)
    )


def _choices(study: Study, table: LifeTable) -> list[ModelChoice]:
    return study.models or [ModelChoice(name=name, distribution=name) for name in _suitable(study, table)]


def _suitable(study: Study, table: LifeTable) -> list[str]:
    def suits(name: str) -> bool:
        if table.totals_only:
            return name == "exponential"
        return len(DISTRIBUTIONS[name].parameters) < 3 or table.failures >= FAILURES_FOR_THREE_PARAMETERS

    return [name for name in DISTRIBUTIONS if suits(name) or name == study.primary]


def with_lot_spread(spec: ModelSpec, spread: float) -> ModelSpec:
    return replace(spec, predictors=(*spec.predictors[:-1], replace(spec.predictors[-1], fixed=spread)))


def unlisted_usual_specs(study: Study, name: str, table: LifeTable) -> list[ModelSpec]:
    """Give the Weibull and the lognormal on a listed model's terms, unless the study lists them itself.

    A model that assumes its shape or has a prior on it, or has a form of its own, has no such twins.
    """
    choice = next((choice for choice in study.models or [] if choice.name == name), None)
    if choice is None or len(table.modes) > 1 or table.totals_only or choice.extension or choice.shape_terms:
        return []
    spec = _spec(study, choice, table)
    if not spec.log_linear or any(shape.fixed is not None or shape.prior for shape in spec.predictors[1:]):
        return []
    listed = {model.distribution for model in study.models or [] if not model.extension}
    twins = (
        choice.model_copy(update={"name": name, "distribution": name}) for name in ("weibull", "lognormal")
    )
    return [_spec(study, twin, table) for twin in twins if twin.distribution not in listed]
