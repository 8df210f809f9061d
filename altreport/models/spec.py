"""One parametric model in full: a distribution, and a linear predictor for each of its parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from altreport.models.distributions import DISTRIBUTIONS, Distribution, DistributionParameter
from altreport.models.expressions import Expression, StressName
from altreport.models.relationships import RELATIONSHIPS
from altreport.numerics.jet import Jet, Value


@dataclass(frozen=True)
class Link:
    name: str
    log_parameter: Callable[[Jet], Jet]  # not a number where the predictor leaves the domain
    predictor: Callable[[Value], Value]  # from the log of the parameter
    written: str  # the left side of the model's equation


LINKS = {
    link.name: link
    for link in (
        Link("log", lambda predictor: predictor, lambda log_value: log_value, "ln {}"),
        Link("reciprocal", lambda predictor: -predictor.log(), lambda log_value: np.exp(-log_value), "1/{}"),
        Link("identity", Jet.log, np.exp, "{}"),
    )
}


@dataclass(frozen=True)
class Term:
    name: str  # in results, and as a key of `fixed`
    label: str
    written: str
    expression: Expression
    unit: str | None = None  # of the coefficient
    fixed: float | None = None
    symbol: str | None = None  # of the coefficient, where it has a usual one
    prior: tuple[float, float] | None = None  # the mean and standard deviation of a normal one
    factor_label: str | None = None  # as in its relationship

    def stated(self, coefficient: float) -> float:
        """Give a value of the coefficient as a study and its results state it."""
        return float(f"{np.exp(coefficient):.15g}") if self.factor_label else coefficient

    def coefficient(self, stated: float) -> float:
        return float(np.log(stated)) if self.factor_label else stated


@dataclass(frozen=True)
class Predictor:
    """link(parameter) = intercept + coefficients times terms + offsets."""

    parameter: DistributionParameter
    link: str = "log"  # a signed parameter is its own predictor
    terms: tuple[Term, ...] = ()
    offsets: tuple[Expression, ...] = ()
    written_offset: str = ""
    fixed: float | None = None  # the parameter's own value, when the study states it
    prior: tuple[float, float] | None = None  # the mean and standard deviation of a normal one on its log


@dataclass(frozen=True)
class Coefficient:
    """One row of a model's `parameters` in the results."""

    name: str
    label: str
    predictor: int  # which of the distribution's parameters it belongs to
    column: int  # 0 for the intercept, then the terms
    exponentiated: (
        bool  # a constant positive parameter or a factor, which is reported as itself and not as its log
    )
    fixed: float | None


@dataclass(frozen=True)
class ModelSpec:
    name: str
    label: str
    distribution: Distribution
    predictors: tuple[Predictor, ...]  # in the order of the distribution's parameters
    driven: int = 0  # the parameter that stress drives
    declared: bool = True  # its time scale follows the stresses' declared relationships
    mode: str | None = None  # a model of one failure mode, for which the others are censoring
    # Factors, each with a category whose own effect has no estimate. The fit is best as that effect grows
    # without limit, where the category's units add nothing to the likelihood, so it leaves them out.
    open_categories: tuple[tuple[str, str], ...] = ()
    fatigue_stress: str | None = None  # the stress that has a fatigue limit

    @property
    def plain(self) -> "ModelSpec":
        """The model without its extension."""
        if self.distribution.extension is None:
            return self
        predictors = self.predictors[:-1]
        if name := self.fatigue_stress:
            location, exponent, shape, *_ = self.predictors
            power = RELATIONSHIPS["power"].term(StressName(name), None)
            term = Term(name, exponent.parameter.label, f"ln({name})", power, fixed=exponent.fixed)
            predictors = replace(location, terms=(*location.terms, term)), shape
        distribution = DISTRIBUTIONS[self.distribution.name]
        return replace(self, distribution=distribution, predictors=predictors, fatigue_stress=None)

    @property
    def accelerates_time(self) -> bool:
        """Stress only stretches the time axis, so one acceleration factor holds for every quantile."""
        if self.fatigue_stress:
            return False
        return self.driven == 0 and not any(p.terms or p.parameter.is_time for p in self.predictors[1:])

    @property
    def estimates_shape(self) -> bool:
        """Whether it estimates anything of the distribution besides its time scale."""
        return any(predictor.fixed is None for predictor in self.predictors[1:])

    @property
    def log_linear(self) -> bool:
        """The classical model: the log of every quantile is linear in the terms."""
        return self.accelerates_time and self.predictors[0].link == "log"

    @property
    def priors(self) -> dict[int, tuple[float, float]]:
        """The priors of the free coefficients, by their places: the intercept, the terms, then the shape."""
        free = [term for term in self.predictors[0].terms if term.fixed is None]
        priors = [term.prior for term in free] + [shape.prior for shape in self.predictors[1:]]
        return {place: prior for place, prior in enumerate(priors, 1) if prior}

    @property
    def has_shape_prior(self) -> bool:
        return any(shape.prior for shape in self.predictors[1:])

    @property
    def coefficients(self) -> list[Coefficient]:
        """The intercept, the terms in order, then the distribution's other parameters."""
        rows = []
        for index in sorted(range(len(self.predictors)), key=lambda index: index != self.driven):
            predictor = self.predictors[index]
            kind = predictor.parameter
            if index == self.driven:
                rows.append(Coefficient("intercept", "Intercept", index, 0, False, None))
            elif predictor.terms:
                label = f"Intercept of ln {kind.symbol}"
                rows.append(Coefficient(f"{kind.name}:intercept", label, index, 0, False, None))
            else:
                rows.append(Coefficient(kind.name, kind.label, index, 0, kind.positive, predictor.fixed))
            for column, term in enumerate(predictor.terms, 1):
                label, fixed = (
                    term.factor_label or term.label,
                    None if term.fixed is None else term.stated(term.fixed),
                )
                rows.append(Coefficient(term.name, label, index, column, bool(term.factor_label), fixed))
        return rows
