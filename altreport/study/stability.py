"""A stability study divided into the parts that are each judged alone: one attribute of one package."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats
from altreport.errors import InputError
from altreport.models.expressions import evaluate
from altreport.observations.measurements import Measurements
from altreport.study.choices import ModelChoice
from altreport.study.conditions import categories_in_use
from altreport.study.degradation import Degradation, Specification
from altreport.study.exclusion import aged_at_use, excluded_rows, levels_at, without_excluded_levels
from altreport.study.methods import declared_predictor
from altreport.study.path_specs import Prepared, prepared
from altreport.study.ratings import Ratings
from altreport.study.schema import Predict, Study
from altreport.study.storage import Allowance, allowance, strictest


@dataclass(frozen=True)
class StabilityPart:
    """One attribute of one package and strength, as a study of its own."""

    study: Study
    group: str | None
    as_read: Measurements
    stored: Prepared | None  # the real-time measurements, if there are any
    allowance: Allowance | None = None

    @property
    def measured(self) -> Degradation:
        assert self.study.degradation is not None
        return self.study.degradation

    @property
    def label(self) -> str:
        return f"{self.measured.name} ({self.group})" if self.group else self.measured.name

    @property
    def heading(self) -> str:
        """Its label in a table, with its unit."""
        name = wording.heading(wording.capitalised(self.measured.name), self.measured.unit)
        return f"{name}, {self.group}" if self.group else name


def stability_parts(study: Study, as_read: Measurements) -> list[StabilityPart]:
    """Divide the study, in the order of its attributes."""
    assert study.degradation is not None
    analysed, parts = without_excluded_levels(study, as_read), []
    for name in study.degradation.columns:
        if not _rows_of(analysed, name, None).any():
            raise InputError(f"degradation: attributes: '{name}' has no measurement. Remove it.")
        for group in [None] if as_read.group is None else np.unique(as_read.group).tolist():
            if (_rows_of(analysed, name, group) & _of_the_product(study, analysed)).any():
                parts.append(_part(study, as_read, name, group))
    if not parts:
        raise InputError(f"stresses: nothing was measured with the use values, {study.use_label}.")
    allowances = [allowance(part.study, part.as_read, part.stored) if part.stored else None for part in parts]
    by_group: dict[str | None, list[Allowance]] = {}
    for part, allowed in zip(parts, allowances, strict=True):
        by_group.setdefault(part.group, []).extend([allowed] if allowed else [])
    return [
        replace(part, allowance=strictest(by_group[part.group])) if part.stored else part for part in parts
    ]


def _rows_of(table: Measurements, attribute: str, group: str | None) -> Flags:
    rows = np.ones(len(table), dtype=bool) if table.attribute is None else table.attribute == attribute
    return np.asarray(rows if group is None else rows & (table.group == group))


def _of_the_product(study: Study, table: Measurements) -> Flags:
    return levels_at(study, table, categories_in_use(study))[table.levels.of_row]


def _part(study: Study, as_read: Measurements, name: str, group: str | None) -> StabilityPart:
    assert study.degradation is not None
    rows, measured, models = _rows_of(as_read, name, group), study.degradation, study.models
    if attribute := measured.attributes.get(name):
        limits = {key: getattr(attribute, key) for key in Specification.model_fields}
        measured = Degradation(column=name, batch=measured.batch, **limits)
        if form := attribute.model_dump(include={"response", "path"}, exclude_none=True):
            shared = models[0].model_dump(include={"response", "path"}) if models else {}
            models = [ModelChoice.model_validate(shared | form)]
    exclude = [level for level in study.exclude if (excluded_rows(study, level, as_read) & rows).any()]
    alone = study.model_copy(update={"degradation": measured, "models": models, "exclude": exclude})
    table = replace(as_read.select(rows), attribute=None, group=None)
    analysed = without_excluded_levels(alone, table)
    return StabilityPart(
        alone, group, table, prepared(alone, table) if aged_at_use(alone, analysed).any() else None
    )


def failed_young_batches(part: StabilityPart) -> list[str]:
    """Name the batches that were left out as young, although a result in storage is past the limit."""
    data = without_excluded_levels(part.study, part.as_read)
    if part.stored is None or data.batch is None:
        return []
    failed = data.batch[aged_at_use(part.study, data) & part.stored.past_limit(part.study, data)]
    return [name for name in part.stored.young_batches if name in failed]


def is_unchanged(data: Measurements) -> bool:
    """Say whether each batch gave one and the same result at every pull."""
    batches = np.zeros(len(data)) if data.batch is None else data.batch
    results = {*zip(batches.tolist(), data.value.tolist(), data.side.tolist(), strict=True)}
    return len(results) == len(np.unique(batches))


def possible_values(data: Measurements, limit: float) -> tuple[Floats, Floats]:
    """Give the least and the greatest value that each result can stand for.

    One below quantitation lies between zero and that figure. Results that never change show no scatter, which
    their rounding must have hidden, so each lies within half its last digit. A zero has the limit's digits.
    """
    low, high = data.value.copy(), data.value.copy()
    if is_unchanged(data):
        places = (Decimal(f"{value or limit:.12g}").as_tuple().exponent for value in data.value.tolist())
        half = 10.0 ** min(map(int, places)) / 2
        low, high = np.where(low < 0, low - half, np.maximum(low - half, 0)), high + half
    return np.where(data.side < 0, 0, low), np.where(data.side < 0, data.value, high)


@dataclass(frozen=True)
class AcceleratedBatch:
    """One batch's measurements away from storage, as a study of the age at which their mean meets a limit."""

    name: str | None
    study: Study
    table: Measurements
    real_time: Measurements  # those in storage, which the prediction does not use
    with_unaccelerated: Measurements  # the same, and those of the batches that were aged in storage alone


def accelerated_batches(part: StabilityPart) -> Iterator[AcceleratedBatch]:
    """Yield each batch that was aged away from storage."""
    study, data = part.study, without_excluded_levels(part.study, part.as_read)
    numeric = {name: stress for name, stress in study.stresses.items() if not stress.is_factor}
    data = data.select(_of_the_product(study, data))
    stored = aged_at_use(study, data)
    if not (aged := data.aged & ~stored).any():
        return
    keys = {"stresses": numeric, "ratings": Ratings(), "predict": Predict(quantiles=[0.5]), "exclude": []}
    keys |= {"degradation": _nearing_one_limit(part.measured, data.select(~stored))}
    alone = study.model_copy(update={**keys, "requirement": None, "primary": None})
    table = replace(data, batch=None, stresses={name: data.stresses[name] for name in numeric})
    unaccelerated = False if data.batch is None else ~np.isin(data.batch, data.batch[aged])
    for name in [None] if data.batch is None else np.unique(data.batch[aged]).tolist():
        rows = np.ones(len(data), dtype=bool) if name is None else data.batch == name
        parts = rows & ~stored, rows & stored, (rows | unaccelerated) & stored
        yield AcceleratedBatch(name, alone, *map(table.select, parts))


def _nearing_one_limit(measured: Degradation, data: Measurements) -> Degradation:
    """Of two limits, keep the one towards which the measurements move."""
    dropped: dict[str, None] = {"batch": None}
    if len(measured.limits) > 1:
        rises = (data.age - data.age.mean()) @ data.value > 0
        dropped["fails_below" if rises else "fails_above"] = None
    return measured.model_copy(update=dropped)


def shows_acceleration(batch: AcceleratedBatch) -> bool:
    """Say whether the conditions are enough to estimate each effect of stress that is not assumed."""
    levels = batch.table.select(batch.table.aged).levels
    terms = [term for term in declared_predictor(batch.study.stresses, {}).terms if term.fixed is None]
    columns = np.array([evaluate(term.expression, levels.stresses, levels.size) for term in terms])
    return not terms or np.linalg.matrix_rank(columns - columns[:, :1]) == len(terms)
