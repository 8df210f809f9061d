"""What R needs for a model that extends a distribution."""

from collections.abc import Iterator, Mapping

from altreport.crosscheck import rcode
from altreport.crosscheck.checks import LIMIT, PROFILE_LABEL, Expected, RCheck
from altreport.models.random_effects import FatigueLimit
from altreport.models.spec import ModelSpec, Predictor
from altreport.models.standard import NORMAL
from altreport.results.model import ModelResult

LOT_COLUMN = ".lot"  # no stress can have this name in R
_LINKS = {"share": "angle", "threshold_ratio": "root", "lot_sigma": "size", "limit_sigma": "size"}
_NEGLIGIBLE = 1e-6  # a smaller share is printed as this


def law_name(spec: ModelSpec) -> str:
    """The name of an extended model's law in populations.R."""
    law, name = spec.distribution.law, f"{spec.distribution.name}_{spec.distribution.extension}"
    if isinstance(law, FatigueLimit):
        return f"{name}_{'lognormal' if law.effect is NORMAL else 'weibull'}"
    return name


def link_of(predictor: Predictor) -> str:
    """The scale on which R searches for a parameter."""
    return _LINKS.get(predictor.parameter.name, predictor.link if predictor.parameter.positive else "none")


def further_predictors(spec: ModelSpec, names: Mapping[str, str]) -> list[str]:
    """The stress that has a fatigue limit reaches its law as a known parameter."""
    if spec.fatigue_stress is None:
        return []
    return [f'stress = predictor("none", offset = quote({names[spec.fatigue_stress]}), value = 0)']


def ceiling_checks(model: ModelResult, spec: ModelSpec) -> Iterator[RCheck]:
    """Have R repeat the upper limit on the share that ever fails, where that stands in for a life."""
    quantities = model.population.quantities if model.population else []
    ceiling = next((quantity for quantity in quantities if quantity.name == "ceiling"), None)
    if not (ceiling and ceiling.likelihood and model.bound) or model.bound.estimate is not None:
        return
    if (upper := ceiling.likelihood[1]) is None or upper < _NEGLIGIBLE or not ceiling.se:
        return
    yield RCheck(
        model.name,
        "profile",
        PROFILE_LABEL,
        f"ceiling_of({rcode.model(spec)})",
        (Expected("upper", f"{ceiling.label}, upper likelihood-ratio limit", "limit", upper, 10 * LIMIT),),
        independent=False,
        of_model=True,
        models=(spec,),
    )
