"""From a model's `limited_population`, `threshold`, `random` or `fatigue_limit` to its specification."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from altreport.errors import InputError
from altreport.models import expressions, extensions
from altreport.models.distributions import DISTRIBUTIONS
from altreport.models.spec import ModelSpec, Predictor
from altreport.study.choices import ModelChoice
from altreport.study.source import DataSource
from altreport.study.stresses import Stress

_ADDING_A_PARAMETER = {
    "limited_population": extensions.limited,
    "threshold": extensions.with_threshold,
    "random": extensions.over_lots,
}


def check_lots(models: Sequence[ModelChoice], source: DataSource, stresses: Mapping[str, Stress]) -> None:
    """Raise if the rest of the study does not suit the models that have `random`."""
    if not (lots := {model.random.strip().casefold() for model in models if model.random}):
        return
    if len(lots) > 1:
        raise ValueError("every model with `random` must name the same column of lots.")
    if lots & {name.strip().casefold() for name in stresses}:
        raise ValueError("the column under `random` is a stress too. Remove it from `stresses`.")
    if source.layout not in ("long", "readout"):
        raise ValueError(f"`random` cannot be used with `layout: {source.layout}`. Give a row per unit.")
    if source.failures and not (source.group and source.group.column.strip().casefold() in lots):
        raise ValueError(f"with `random`, each lot must be a group. Add `group: {{column: {min(lots)}}}`.")


def extended(spec: ModelSpec, choice: ModelChoice, stresses: Mapping[str, Stress]) -> ModelSpec:
    """Give the plain model's specification the extension that the study chose, if any."""
    if choice.extension is None:
        return spec
    plain = spec.distribution
    if choice.fatigue_limit:
        spec = _with_fatigue_limit(spec, choice, stresses)
    else:
        distribution = _ADDING_A_PARAMETER[choice.extension](plain)
        predictors = (*spec.predictors, Predictor(distribution.parameters[-1]))
        spec = replace(spec, distribution=distribution, predictors=predictors)
    if choice.name != choice.distribution:
        return spec
    return replace(spec, label=spec.label.replace(plain.label, spec.distribution.label))


def _with_fatigue_limit(spec: ModelSpec, choice: ModelChoice, stresses: Mapping[str, Stress]) -> ModelSpec:
    assert choice.fatigue_limit is not None
    loads = [name for name, stress in stresses.items() if stress.relationship == "power"]
    if len(loads) != 1 or choice.terms is not None or choice.extra_terms:
        raise InputError(
            "`fatigue_limit` needs exactly one stress with `relationship: power`, which is the one that "
            "has the limit, and takes no `terms` or `extra_terms`."
        )
    (name,) = loads
    location = spec.predictors[0]
    own = next(term for term in location.terms if expressions.stresses_in(term.expression) == {name})
    distribution = extensions.with_fatigue_limit(spec.distribution, DISTRIBUTIONS[choice.fatigue_limit], name)
    exponent, *others = (Predictor(parameter) for parameter in distribution.parameters[1:])
    if own.fixed is not None or "exponent" in choice.fixed:
        assumed = choice.fixed.get("exponent", own.fixed or 0.0)
        if assumed >= 0:
            raise InputError(f"with `fatigue_limit`, an assumed exponent of {name} must be below zero.")
        exponent = replace(exponent, fixed=assumed)
    location = replace(
        location,
        terms=tuple(term for term in location.terms if term is not own),
        written_offset=f"{location.written_offset} + m ln({name} − γ)".strip(),
    )
    return replace(
        spec, distribution=distribution, predictors=(location, exponent, *others), fatigue_stress=name
    )
