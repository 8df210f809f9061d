"""Short names that tables, figures and the first page share."""

import re

from markupsafe import Markup, escape

from altreport import wording
from altreport.results.document import Results
from altreport.results.method import MethodResult
from altreport.results.model import Bound, ModelResult
from altreport.units import BOLTZMANN_EV_PER_K, TEMPERATURE_SCALES

REQUIREMENT_VERDICTS = {
    "demonstrated": ("Demonstrated", "good"),
    "not_demonstrated": ("Not demonstrated", "bad"),
    "undetermined": ("Cannot be judged", "caution"),
}
CHECK_STATUSES = {
    "passed": ("Passed", "good"),
    "warning": ("Warning", "caution"),
    "information": ("Note", "plain"),
    "not_run": ("Not run", "plain"),
}
BOLTZMANN = f"k = {wording.number(BOLTZMANN_EV_PER_K, 10)} eV/K".replace(" ", "\N{NO-BREAK SPACE}")
_SYMBOLS = {
    "R(t)": "R(t) is the share of units still working at age t.",
    "ln η": "η is the time scale.",
    "Φ": "Φ is the standard normal distribution function.",
    "kT": f"T is the temperature in kelvin, and Boltzmann’s constant {BOLTZMANN}.",
}
_POWER = re.compile(r"\^(?:\(((?:[^()]|\([^()]*\))*)\)|([−-]?\w+(?:\.\d+)?))")


def equation(text: str) -> Markup:
    """Plain text with its ^x and ^(...) raised."""
    return Markup(_POWER.sub(lambda power: f"<sup>{power[1] or power[2]}</sup>", str(escape(text))))


def prose(text: str) -> Markup:
    """A sentence with the study keys that it quotes in `backticks` set as code, and p-values unbroken."""
    unbroken = re.sub(r"\bp ([=<]) ", "p\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", text)
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(unbroken))))


def stress_name(name: str, results: Results) -> str:
    """The only temperature is called that, whatever its column is called."""
    temperatures = [stress.name for stress in results.stresses if stress.unit in TEMPERATURE_SCALES]
    return "temperature" if temperatures == [name] else name


def any_varying(results: Results) -> bool:
    return any(stress.test_varies or stress.use_varies for stress in results.stresses)


def glossary(equations: list[str]) -> str:
    """The symbols that are not parameters, and so are in no table."""
    text = " ".join(equations)
    return " ".join(meaning for symbol, meaning in _SYMBOLS.items() if symbol in text)


def bootstrap_notes(model: ModelResult) -> list[str]:
    if not (bootstrap := model.bootstrap):
        return []
    drawn = f"The bootstrap drew {wording.counted(bootstrap.replicates, 'replicate')} for each limit"
    lost = "All could be fitted."
    if most := max(bootstrap.most_failed, bootstrap.failed):
        lost = (
            f"Those that could not be fitted were left out: {bootstrap.failed:,} for the lower bound of the "
            f"first page’s life, and at most {most:,} for any limit."
        )
    return [f"{drawn}, with seed {bootstrap.seed}. {lost} {bootstrap.scheme}"]


def lower_bound_name(bound: Bound) -> str:
    return f"{wording.percent(bound.level)} lower bound"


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
