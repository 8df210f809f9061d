"""Recognising an ordinary life model, for code that restates one and must not restate anything else.

The settings that such code understands are listed. One that is added later makes a model not ordinary until
it is listed here, so it can never be passed over in silence.
"""

from collections.abc import Collection
from dataclasses import MISSING, fields
from typing import Any

from altreport.models.distributions import DISTRIBUTIONS
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study

_STRESS = {"relationship", "unit", "use", "coefficient", "kind", "role"}
_SPEC = {"declared", "mode", "open_categories"}
_PREDICTOR = {"terms", "offsets", "written_offset", "fixed"}
_TERM = {"unit", "fixed", "symbol", "factor_label"}
_TABLE = {"stresses", "entry", "mode", "totals_only", "reading", "cautions", "profile", "profiles", "service"}
_TABLE |= {"lot", "serial", "dead_on_arrival"}  # none changes an ordinary model's fit


def is_ordinary(study: Study, spec: ModelSpec, table: LifeTable) -> bool:
    """Say whether this is a catalogue distribution of constant shape, whose log life is linear in terms."""
    return (
        spec.distribution is DISTRIBUTIONS.get(spec.distribution.name)
        and spec.log_linear
        and has_ordinary_stresses(study)
        and _sets_only(spec, _SPEC)
        and all(_sets_only(predictor, _PREDICTOR) for predictor in spec.predictors)
        and all(_sets_only(term, _TERM) for term in spec.predictors[0].terms)
        and type(table) is LifeTable
        and _sets_only(table, _TABLE)
    )


def has_ordinary_stresses(study: Study) -> bool:
    return all({*stress.model_dump(exclude_defaults=True)} <= _STRESS for stress in study.stresses.values())


def _sets_only(record: Any, known: Collection[str]) -> bool:
    """Say whether every optional field of a dataclass, but for those known, is at its default."""
    for field in fields(record):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        value = getattr(record, field.name)
        if field.name in known or default is MISSING:
            continue
        if type(value) is not type(default) or value != default:
            return False
    return True
