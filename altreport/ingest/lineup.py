"""The models to fit, once the data are known."""

from dataclasses import replace

from altreport.errors import InputError, suggestion
from altreport.ingest.table import LifeTable
from altreport.models.distributions import DISTRIBUTIONS
from altreport.models.spec import ModelSpec
from altreport.study.choices import ModelChoice
from altreport.study.schema import Study
from altreport.study.specs import build_spec

# With fewer failures the data say almost nothing about a third parameter.
FAILURES_FOR_THREE_PARAMETERS = 15


def model_specs(study: Study, table: LifeTable) -> list[ModelSpec]:
    """`table` is the analysed part of the data."""
    categories = table.categories()
    for name, found in categories.items():
        if (use := str(study.stresses[name].use)) not in found:
            raise InputError(
                f"stresses: {name}: no analysed unit has the use value '{use}'. {suggestion(use, found)}"
            )
    choices = study.models or [ModelChoice(name=name, distribution=name) for name in _suitable(study, table)]
    specs = [build_spec(choice, study.stresses, categories) for choice in choices]
    if study.partially_accelerated:  # its 0/1 stress is no relationship to name
        return [replace(spec, label=spec.label.removeprefix("linear–")) for spec in specs]
    return specs


def mode_specs(primary: ModelSpec, table: LifeTable) -> list[ModelSpec]:
    """The primary model once for each failure mode, where there are several."""
    if len(table.modes) < 2:
        return []
    return [
        replace(primary, name=f"{primary.name} ({mode})", label=f"{primary.label}, mode {mode}", mode=mode)
        for mode in table.modes
    ]


def _suitable(study: Study, table: LifeTable) -> list[str]:
    def suits(name: str) -> bool:
        if table.totals_only:
            return name == "exponential"
        return len(DISTRIBUTIONS[name].parameters) < 3 or table.failures >= FAILURES_FOR_THREE_PARAMETERS

    return [name for name in DISTRIBUTIONS if suits(name) or name == study.primary]
