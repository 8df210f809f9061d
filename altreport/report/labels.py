"""The names, the order of the models and the headline life, which tables and figures share."""

from altreport import wording
from altreport.results.document import Results
from altreport.results.model import Bound, ModelResult
from altreport.results.records import MethodResult
from altreport.study.stresses import kind_named
from altreport.units import BOLTZMANN_EV_PER_K, TEMPERATURE_SCALES

REQUIREMENT_VERDICTS = {
    "demonstrated": ("Demonstrated", "good"),
    "not_demonstrated": ("Not demonstrated", "bad"),
    "undetermined": ("Cannot be judged", "caution"),
}
BOLTZMANN = f"k = {wording.number(BOLTZMANN_EV_PER_K, 10)} eV/K".replace(" ", "\N{NO-BREAK SPACE}")


def stress_name(name: str, results: Results) -> str:
    """The only temperature is called that, whatever its column is called."""
    temperatures = [
        stress.name
        for stress in results.stresses
        if stress.unit in TEMPERATURE_SCALES and kind_named(stress.name, stress.unit) != "swing"
    ]
    return "temperature" if temperatures == [name] else name


def any_varying(results: Results) -> bool:
    return any(stress.test_varies or stress.use_varies for stress in results.stresses)


def headline_share(results: Results) -> float | None:
    """Give the share failed at the life that leads everywhere: the answer's, or else the study's.

    A mean life has none.
    """
    if bound := results.answer.bound:
        return bound.p
    if results.requirement:
        return results.requirement.quantile
    return next((model.bound.p for model in results.models if model.bound), None)


def headline_bound(model: ModelResult, results: Results) -> Bound | None:
    """Give a model's own bound on the headline life. A verdict on another life does not carry over."""
    p, own = headline_share(results), model.bound
    if own is None or own.p == p:
        return own
    if p is None or not (life := model.quantile(p)):
        return None
    lower, _ = life.limits(own.method) or (None, None)
    return Bound(p=p, estimate=life.estimate, lower=lower, method=own.method, level=own.level)


def name_of(analysis: ModelResult | MethodResult) -> str:
    if isinstance(analysis, MethodResult):
        return analysis.title
    # A name that the user chose keeps its spelling.
    own = analysis.label == analysis.name != analysis.distribution
    label = analysis.label if own else wording.capitalised(analysis.label)
    return f"{label}, mode {analysis.mode}" if analysis.mode and analysis.mode not in label else label


def ranked(results: Results) -> list[ModelResult]:
    """The fitted models, the best AICc first."""
    fitted = [model for model in results.models if model.status == "ok"]
    return sorted(fitted, key=lambda model: (model.aicc is None, model.aicc or 0))
