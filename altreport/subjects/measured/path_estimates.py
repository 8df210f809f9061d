"""The result of one degradation model: its equations, its parameters and its predictions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from altreport.arrays import Floats
from altreport.degradation.clocks import ServiceClock
from altreport.degradation.lives import life_at
from altreport.degradation.model import PathModel
from altreport.degradation.parametrisation import Coefficients, inverse, root, squared
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.inference.predictions import predict, prediction_fields
from altreport.life.fitting import NoFit
from altreport.models.paths import PLAIN_LOG
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Family, Quantities
from altreport.results.model import AccelerationFactor, ModelResult, Parameter
from altreport.results.records import Estimate, finite
from altreport.study.path_specs import PathSpec
from altreport.study.schema import IntervalMethod, Study
from altreport.study.stresses import describe_condition
from altreport.subjects.measured.paths import PathCandidate

_MOST_ACCELERATION_FACTORS = 12
_AT_AVERAGE = (
    "The parameters are those at the use profile's average stress. The lives follow the profile itself."
)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True)
class _Reported:
    name: str
    label: str
    symbol: str
    working: Callable[[Coefficients], Jet]
    natural: Callable[[Floats], Floats] = np.asarray
    unit: str | None = None
    limited: bool = True  # how units vary is often estimated at an edge, where limits mean little

    def family(self, model: PathModel) -> Family:
        return Family(1, lambda theta, _: self.working(model.form.at(theta)), self.natural)


def _symbols(spec: PathSpec) -> list[str]:
    terms = spec.clock.terms
    return [
        term.symbol or ("Ea" if term.unit == "eV" else f"β{k}".translate(_SUBSCRIPTS))
        for k, term in enumerate(terms, 1)
    ]


def _varying(spec: PathSpec) -> list[str]:
    """Name what is normal from unit to unit."""
    rate = ["ln b"] if spec.lognormal_rates else ["b", "ln c"] if spec.path.scaled else ["b"]
    return ["a", *rate] if spec.start is None else rate


def equations(spec: PathSpec) -> list[str]:
    start = "a + " if spec.start is None else (f"{spec.start:.6g} + " if spec.start else "")
    path = spec.path.written if spec.clock.terms else spec.path.written.replace("τ", "t")
    lines = [f"{spec.response.written} = {start}b {path} + σe"]
    if spec.clock.terms:
        terms = [
            f"{f'ln({symbol})' if term.factor_label else symbol} Δ[{term.written}]"
            for symbol, term in zip(_symbols(spec), spec.clock.terms, strict=True)
        ]
        offset = f" + Δ[{spec.clock.written_offset}]" if spec.clock.offsets else ""
        lines.append(f"ln(t/τ) = {' + '.join(terms)}{offset}")
    if spec.repeated:
        varying = _varying(spec)
        lines.append(
            f"({', '.join(varying)}) ~ normal, from unit to unit"
            if varying[1:]
            else f"{varying[0]} ~ normal, from unit to unit"
        )
    return lines


def _reported(study: Study, model: PathModel) -> Iterator[_Reported]:
    """List the free parameters as they are at the use condition, in the units of the data."""
    form, spec, clock = model.form, model.spec, model.nominal_clock(study)
    spread, plain_log = form.spread, spec.path is PLAIN_LOG
    unit = study.degradation.unit if study.degradation and spec.response.name == "linear" else None
    mean = "Mean " if spec.repeated else ""

    def per_time(at: Coefficients) -> Jet:
        return (
            Jet(spread) if spec.path.scaled or plain_log else (-at.log_stretch(clock) * at.m).exp() * spread
        )

    def initial(at: Coefficients, a: Jet, b: Jet) -> Jet:
        return (a - b * at.log_stretch(clock) if plain_log else a) * spread

    if spec.start is None:
        label = f"{mean}{'value at unit time' if plain_log else 'initial value'} of {spec.response.written}"
        yield _Reported("intercept", label, "a", lambda at: initial(at, at.a, at.b) + form.centre, unit=unit)
    free = [pair for pair in zip(spec.clock.terms, _symbols(spec), strict=True) if pair[0].fixed is None]
    for k, (term, symbol) in enumerate(free):
        slope, natural = _slope(k, form.term_scale[k + 1]), np.exp if term.factor_label else np.asarray
        yield _Reported(term.name, term.factor_label or term.label, symbol, slope, natural, term.unit)
    what = "whole change" if spec.path.levels_off else "coefficient of the path"
    label = f"{'Median ' if spec.lognormal_rates else mean}{what}"
    b, sign = form.names.index("b"), np.sign(model.estimates.b.value)
    if abs(model.maximum.theta[b]) > 4 * np.sqrt(model.maximum.covariance[b, b]):
        yield _Reported(
            "b", label, "b", lambda at: (at.b * per_time(at) * sign).log(), lambda x: sign * np.exp(x)
        )
    else:
        yield _Reported("b", label, "b", lambda at: at.b * per_time(at))
    if spec.path.scaled:
        label = "Median time scale" if spec.repeated else "Time scale"
        yield _Reported("time_scale", label, "c", lambda at: at.log_stretch(clock), np.exp, study.time.unit)
    if spec.path.exponent is None:
        yield _Reported("exponent", "Exponent", "m", lambda at: at.m.log(), np.exp)
    label = "Error of measurement" if spec.repeated else "Scatter of the units"
    yield _Reported("sigma", label, "σ", lambda at: at.log_sigma + np.log(spread), np.exp, unit)
    if spec.repeated:
        loadings: dict[str, Callable[[Coefficients], list[Jet]]] = {
            "a": lambda at: [
                initial(at, *pair) for pair in ((at.a1, at.b1), (at.a2, at.b2), (at.a3, Jet(0.0)))
            ],
            "b": lambda at: [at.b1 * per_time(at), at.b2 * per_time(at)],
            "ln b": lambda at: [at.c1 * at.m * -1.0],
            "ln c": lambda at: [at.c1],
        }
        varying = _varying(spec)
        yield from _variation({name: loadings[name] for name in varying})


def _slope(k: int, scale: float) -> Callable[[Coefficients], Jet]:
    return lambda at: at.slopes[k] * (1 / scale)


def _variation(loadings: dict[str, Callable[[Coefficients], list[Jet]]]) -> Iterator[_Reported]:
    def sd(name: str) -> Callable[[Coefficients], Jet]:
        return lambda at: root(sum(map(squared, loadings[name](at)), Jet(1e-300)))

    def correlation(one: str, other: str) -> Callable[[Coefficients], Jet]:
        def working(at: Coefficients) -> Jet:
            pairs = zip(loadings[one](at), loadings[other](at), strict=False)
            return sum((x * y for x, y in pairs), Jet(0.0)) * inverse(sd(one)(at) * sd(other)(at))

        return working

    names = list(loadings)
    for name in names:
        yield _Reported(f"sd:{name}", f"Standard deviation of {name}", f"sd({name})", sd(name), limited=False)
    for one, other in ((one, other) for k, one in enumerate(names) for other in names[k + 1 :]):
        label, symbol = f"Correlation of {one} and {other}", f"ρ({one}, {other})"
        yield _Reported(f"correlation:{one}:{other}", label, symbol, correlation(one, other), limited=False)


def _parameters(study: Study, model: PathModel, methods: list[IntervalMethod]) -> dict[str, Any]:
    reported, maximum = list(_reported(study, model)), model.maximum
    limited = Quantities(*(estimate.family(model) for estimate in reported if estimate.limited))
    limits = asymptotic_limits(maximum, limited, study.confidence, methods)
    parameters, gradients = [], []
    for k, parameter in enumerate(reported):
        family = parameter.family(model)
        own = {method: pairs[k : k + 1] for method, pairs in limits.items() if parameter.limited}
        (estimated,) = estimates(maximum, family, own, "The value is too extreme to be computed.")
        estimated = (
            estimated if parameter.limited else Estimate(estimate=estimated.estimate, reason=estimated.reason)
        )
        label = parameter.label[0].upper() + parameter.label[1:]
        parameters.append(
            Parameter(
                name=parameter.name,
                label=label,
                symbol=parameter.symbol,
                unit=parameter.unit,
                **dict(estimated),
            )
        )
        with np.errstate(all="ignore"):
            value, gradient, _ = Quantities(family)(maximum.theta[None], np.zeros(1, dtype=np.int64))
            gradients.append(
                gradient[0] * (1 if parameter.natural is np.asarray else parameter.natural(value))
            )
    for k, (term, symbol) in enumerate(zip(model.spec.clock.terms, _symbols(model.spec), strict=True)):
        if term.fixed is not None:
            at = k + (model.spec.start is None)
            parameters.insert(
                at,
                Parameter(
                    name=term.name,
                    label=term.factor_label or term.label,
                    symbol=symbol,
                    unit=term.unit,
                    fixed=True,
                    estimate=term.stated(term.fixed),
                ),
            )
            gradients.insert(at, np.zeros(len(maximum.theta)))
    with np.errstate(all="ignore"):
        covariance = np.array(gradients) @ maximum.covariance @ np.array(gradients).T
    return {
        "parameters": parameters,
        "covariance": covariance.tolist() if np.isfinite(covariance).all() else [],
    }


def _factors(study: Study, model: PathModel, methods: list[IntervalMethod]) -> list[AccelerationFactor]:
    form, data, use = model.form, model.form.data, model.at_use(study)
    tested = np.unique(data.levels.of_row[data.aged])
    shown = tested[
        np.unique(np.linspace(0, len(tested) - 1, _MOST_ACCELERATION_FACTORS).round().astype(np.int64))
    ]

    def working(theta: Floats, index: np.typing.NDArray[np.int64]) -> Jet:
        at = form.at(theta)
        # Along a mission the factor depends on the age, and the median's is given.
        steady = not isinstance(use.clock, ServiceClock) or use.clock.profile.is_one_cycle
        tested = form.clock[shown[index]]
        if steady:
            return use.clock.time(at, Jet(0.0)) - at.log_stretch(tested)
        return use.log_quantile(theta, 0.5) - life_at(form, tested).log_quantile(theta, 0.5)

    family = Family(len(shown), working, np.exp)
    limits = asymptotic_limits(model.maximum, Quantities(family), study.confidence, methods)
    estimated = estimates(model.maximum, family, limits, "The value is too extreme to be computed.")
    labels = (describe_condition(study.stresses, data.levels.values(level)) for level in shown)
    with np.errstate(all="ignore"):
        medians = model.times(life_at(form, form.clock[shown]), np.full(len(shown), 0.5))
    return [
        AccelerationFactor(condition=label, median_life=finite(median), **dict(estimate))
        for label, median, estimate in zip(labels, medians, estimated, strict=True)
    ]


def path_result(study: Study, candidate: PathCandidate, *, primary: bool) -> ModelResult:
    """Give a model's estimates and limits, or the reason that it has none."""
    spec, model = candidate.spec, candidate.outcome
    identity: dict[str, Any] = {"name": spec.name, "label": spec.label, "distribution": "degradation"}
    identity |= {"equations": equations(spec)}
    if isinstance(model, NoFit):
        return ModelResult(**identity, status=model.status, reason=model.reason)
    responses = {"responses": model.responses(study, study.predict.times)} if study.predict.times else {}
    estimated = predict(study, model, responses, primary=primary)
    by_family = estimated.estimates
    by_family["quantiles"] = [
        life if life.estimate else Estimate(estimate=None, reason=model.why_no_life(study, p))
        for p, life in zip(study.quantiles, by_family["quantiles"], strict=True)
    ]
    profiled = study.wants("likelihood") and (primary or study.models is not None)
    methods: list[IntervalMethod] = ["wald", "likelihood"] if profiled else ["wald"]
    size, count, loglik = len(model.maximum.theta), len(candidate.data), model.maximum.loglik
    return ModelResult(
        **identity,
        **prediction_fields(study, by_family),
        **_parameters(study, model, methods),
        status="ok",
        loglik=loglik,
        free_parameters=size,
        aicc=finite(2 * size * count / (count - size - 1) - 2 * loglik) if count > size + 1 else None,
        bic=float(size * np.log(count) - 2 * loglik),
        acceleration_factors=_factors(study, model, methods) if study.stresses else [],
        bound=estimated.bound,
        bootstrap=estimated.bootstrap,
        notes=[*estimated.notes, _AT_AVERAGE] if study.use_profile else estimated.notes,
    )
