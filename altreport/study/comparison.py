"""The models that a comparison of two categories rests on, for our fits and for R's."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeVar

from altreport.models.expressions import Indicator, operation, stresses_in
from altreport.models.spec import ModelSpec, Predictor, Term
from altreport.observations.life_table import LifeTable
from altreport.study.path_specs import PathSpec
from altreport.study.schema import Study

Trait = Literal["shape", "slope"]  # what two categories may or may not have in common
Spec = TypeVar("Spec", bound=ModelSpec | PathSpec)


def _changed(
    spec: Spec, name: str, predictors: Sequence[Predictor], left_out: Sequence[tuple[str, str]]
) -> Spec:
    terms = {"clock": predictors[0]} if isinstance(spec, PathSpec) else {"predictors": tuple(predictors)}
    return replace(spec, name=f"{spec.name}, {name}", open_categories=tuple(left_out), **terms)


class Pair:
    """One category of the compared factor, and the one in use."""

    def __init__(self, study: Study, table: LifeTable, category: str) -> None:
        assert study.compare is not None
        self.factor, self.category = study.compare.factor, category
        self.against = str(study.stresses[self.factor].use)
        self.indicator = Indicator(self.factor, category)
        self.others = [
            name for name in table.categories()[self.factor] if name not in (category, self.against)
        ]

    def effect(self, spec: ModelSpec | PathSpec) -> int | None:
        """Give the place of the log ratio among the free coefficients of log life, if it is estimated."""
        scale = spec.predictors[0]
        free = [term.expression for term in scale.terms if term.fixed is None]
        usable = (
            (isinstance(spec, PathSpec) or spec.driven == 0)
            and scale.link == "log"
            and self.indicator in free
        )
        return free.index(self.indicator) + 1 if usable else None

    def is_open(self, spec: ModelSpec | PathSpec) -> bool:
        return (self.factor, self.category) in spec.open_categories

    def alike(self, spec: Spec) -> Spec:
        """Hold the ratio of the time scales at 1. Its term comes last."""
        scale, *shapes = spec.predictors
        kept = [term for term in scale.terms if term.expression != self.indicator]
        held = Term("ratio", "", "", self.indicator, fixed=0.0)
        left_out = [category for category in spec.open_categories if category != (self.factor, self.category)]
        return _changed(
            spec, f"{self.category} alike", [replace(scale, terms=(*kept, held)), *shapes], left_out
        )

    def shared(self, spec: ModelSpec | PathSpec) -> list[Trait]:
        """List what this model estimates once for both categories."""
        _, *shapes = spec.predictors
        free_shape = shapes and shapes[0].fixed is None
        traits: dict[Trait, object] = {
            "shape": isinstance(spec, PathSpec)
            or (free_shape and all(term.expression != self.indicator for term in shapes[0].terms)),
            "slope": self._slopes(spec),
        }
        return [trait for trait, present in traits.items() if present]

    def apart(self, spec: Spec, own: Sequence[Trait]) -> Spec:
        """Give the model of these two categories' units alone, in which each has its `own` traits."""
        others = [Indicator(self.factor, other) for other in self.others]
        added: dict[int, list[Term]] = {}
        if "slope" in own:
            added[0] = [
                Term(f"own {term.name}", "", "", operation("*", self.indicator, term.expression))
                for term in self._slopes(spec)
            ]
        if "shape" in own:
            added[1] = [Term("own shape", "", "", self.indicator)]
        predictors = tuple(
            replace(
                predictor,
                terms=(*(t for t in predictor.terms if t.expression not in others), *added.get(k, [])),
            )
            for k, predictor in enumerate(spec.predictors)
        )
        left_out = dict.fromkeys([*spec.open_categories, *((self.factor, other) for other in self.others)])
        name = f"{self.category} apart ({', '.join(['scale', *own])})"
        return _changed(spec, name, predictors, list(left_out))

    def _slopes(self, spec: ModelSpec | PathSpec) -> list[Term]:
        """List the estimated terms for which the model does not already give this category its own slope."""
        terms = spec.predictors[0].terms
        present = [term.expression for term in terms if term.fixed is None]
        return [
            term
            for term in terms
            if term.fixed is None
            and self.factor not in stresses_in(term.expression)
            and operation("*", self.indicator, term.expression) not in present
            and operation("*", term.expression, self.indicator) not in present
        ]
