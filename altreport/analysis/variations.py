"""Changes in turn each assumption that the data cannot test, and applies the claim's rule again."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from altreport import wording
from altreport.arrays import Flags
from altreport.errors import InputError
from altreport.inference.candidate import Candidate
from altreport.inference.claim import Claim, choose_claim, is_rejected
from altreport.inference.limits import normal_root
from altreport.models.expressions import stresses_in
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.progress import reported_to, steps
from altreport.results.model import Bound
from altreport.study.conditions import describe_level, nominal_use, stresses_at, tested_conditions
from altreport.study.exclusion import without_excluded_levels
from altreport.study.schema import Study
from altreport.study.stresses import Stress, describe_condition
from altreport.subjects.subject import Subject
from altreport.units import TEMPERATURE_SCALES

Kind = Literal["relationship", "harshest", "lot", "slope", "shape", "distribution"]
_MOST_LEVELS = 30  # with more, the harshest fifth of the units stands for the harshest level
_MOST_PROFILED = 2  # of the other models, lowest first by their quick bounds


@dataclass(frozen=True)
class Variation:
    kind: Kind
    what: tuple[
        str, ...
    ]  # a stress and its other law; a level; a factor and its category; a shape; or a model
    bound: Bound | None


def variations(subject: Subject[Candidate]) -> list[Variation]:
    """Vary what the claim rests on. A bootstrap bound takes the claim's own cut-off."""
    study, bound = subject.study, subject.claim.bound
    if bound is None or bound.lower is None or subject.claim.refuted:
        return []
    _ = subject.models  # the variations need them, and their progress is reported as their own
    if (extrapolated := subject.extrapolated) is None or study.repeats_earlier_release:
        return []
    varied = _Varied(extrapolated, bound.cutoff or normal_root(study.confidence))
    listed: list[Variation] = []
    for vary in steps(
        "varying the assumptions",
        (varied.relationships, varied.levels, varied.slopes, varied.shapes, varied.distributions),
    ):
        with reported_to(None):  # each would report the choice of a claim again
            listed += vary()
    return listed


def _other_relationship(stress: Stress) -> str | None:
    """Name the law that is the usual rival of this one. Cycling has none."""
    if stress.kind == "swing" or stress.role == "frequency":
        return None
    if stress.unit in TEMPERATURE_SCALES:
        return "eyring" if stress.relationship == "arrhenius" else "arrhenius"
    return "linear" if stress.relationship == "power" else "power"


class _Varied:
    def __init__(self, subject: Subject[Candidate], cutoff: float) -> None:
        self.subject, self.cutoff = subject, cutoff
        self.table = without_excluded_levels(subject.study, subject.as_read)
        self.study = subject.study.model_copy(update={"exclude": [], "use_conditions": [], "compare": None})
        terms = subject.acceleration.terms if subject.acceleration else ()
        self.estimated = {
            name
            for term in terms
            if term.fixed is None
            for name in stresses_in(term.expression)
            if not self.study.stresses[name].is_factor and not self.study.partially_accelerated
        }

    def _claim(self, study: Study, table: LifeTable) -> Claim[Candidate] | None:
        """Apply the claim's rule. It gives nothing where what is left does not suit the study."""
        try:
            if (subject := self.subject.varied(study, table)) is None:
                return None
            for candidate in subject.candidates:
                candidate.given_cutoff = self.cutoff
            return choose_claim(subject.study, subject.candidates)
        except InputError:
            return None

    def _without(self, rows: Flags) -> Bound | None:
        claim = self._claim(self.study, self.table.select(~rows)) if not rows.all() else None
        return claim.bound if claim else None

    def relationships(self) -> Iterator[Variation]:
        study, table = self.study, self.subject.table
        for name, stress in study.stresses.items() if self.subject.primary.declared else ():
            if name not in self.estimated or stress.prior or not (other := _other_relationship(stress)):
                continue
            changed = stress.model_copy(update={"relationship": other, "role": None})
            met = [*tested_conditions(study, table).stresses[name], nominal_use(study, table)[name]]
            met += table.service.extremes(name) if table.service and name in table.service.values else []
            with np.errstate(all="ignore"):
                if not changed.admits(np.array(met, dtype=float)).all():
                    continue
            claim = self._claim(
                study.model_copy(update={"stresses": {**study.stresses, name: changed}}), self.table
            )
            if claim and not is_rejected(claim.best_aic, self.subject.claim.best_aic):
                yield Variation("relationship", (name, other), claim.bound)

    def levels(self) -> Iterator[Variation]:
        study, table = self.study, self.table
        numeric = [name for name, stress in study.stresses.items() if not stress.is_factor]
        if not numeric or study.partially_accelerated:
            return
        # An unaged sample met no level, unless it is the first reading of a unit that did.
        met = (
            table.aged
            if isinstance(table, Measurements) and table.specimen is None
            else np.ones(len(table), bool)
        )
        harshest, label = self._harshest(numeric, met)
        if (met & ~harshest).any():
            yield Variation("harshest", (label,), self._without(harshest))
        if table.lot is None or study.lot_column or len(np.unique(table.lot)) < 2:
            return
        for level in range(table.levels.size if table.levels.size <= _MOST_LEVELS else 0):
            rows = table.levels.of_row == level
            if len(np.unique(table.lot[rows])) == 1 and not rows.all() and (rows != harshest).any():
                yield Variation("lot", (describe_level(study, table, level),), self._without(rows))

    def _harshest(self, numeric: list[str], met: Flags) -> tuple[Flags, str]:
        """Flag the rows at which the fitted life is shortest, in every category. A profile is one level."""
        study, table, levels = self.study, self.table, self.table.levels
        stresses = levels.stresses
        if not table.constant_stress:  # by where each profile had got to when its units left
            reached = stresses_at(table, table.last_times)
            stresses = {
                name: np.bincount(levels.of_row, reached[name]) / np.bincount(levels.of_row)
                for name in numeric
            }
        categories = {
            name: np.full(levels.size, use) for name, use in study.use.items() if name not in numeric
        }
        with np.errstate(all="ignore"):
            lives = self.subject.log_lives({**stresses, **categories}, levels.size)
        lives = np.nan_to_num(np.broadcast_to(lives, levels.size), nan=np.inf)[levels.of_row]
        if len(np.unique(lives[met])) > _MOST_LEVELS:
            return met & (lives <= np.quantile(lives[met], 0.2)), "a fifth of the units"
        level = int(levels.of_row[met][lives[met].argmin()])
        if table.profile is not None and levels.profile is not None and levels.profile[level]:
            return np.asarray(table.profile == levels.profile[level]), describe_level(study, table, level)
        rows = met & np.isclose(lives, lives[met].min(), rtol=0, atol=1e-9)
        return rows, describe_condition(
            study.stresses, {name: levels.values(level)[name] for name in numeric}
        )

    def slopes(self) -> Iterator[Variation]:
        compare = self.subject.study.compare
        for factor, categories in self.subject.table.categories().items():
            stated = compare is not None and compare.factor == factor and compare.common_slope
            if self.estimated and len(categories) > 1 and not stated:
                use = str(self.study.use[factor])
                yield Variation("slope", (factor, use), self._without(self.table.stresses[factor] != use))

    def shapes(self) -> Iterator[Variation]:
        """Assume the shape at each end of its prior's range, where a credible bound holds least often."""
        study, chosen = self.study, self.subject.claim.chosen.name
        for model in (model for model in study.models or [] if model.name == chosen and study.rests_on_prior):
            for name, prior in model.prior.items():
                for end in prior.between:
                    assumed = model.model_copy(update={"prior": {}, "fixed": {**model.fixed, name: end}})
                    varied = study.model_copy(update={"models": [assumed]})
                    claim = self._claim(varied if varied.has_prior else varied.without_priors(), self.table)
                    yield Variation("shape", (name, wording.stated(end)), claim.bound if claim else None)

    def distributions(self) -> Iterator[Variation]:
        others = sorted(self.subject.other_models(), key=lambda other: other[1].lower or 0)
        for candidate, _ in others[:_MOST_PROFILED]:
            if candidate not in self.subject.claim.compared:
                candidate = candidate.under(self.study)
                candidate.given_cutoff = self.cutoff
            if candidate.support:
                yield Variation("distribution", (candidate.label,), candidate.support.bound)
