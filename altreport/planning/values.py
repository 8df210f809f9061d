"""The model that a plan assumes, and the planning values of its parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.errors import InputError, suggestion
from altreport.inference import quantities
from altreport.inference.model import Life
from altreport.ingest.profiles import read_profiles
from altreport.life.existence import unsupported
from altreport.life.lives import SteadyLife, coefficients, life_under
from altreport.life.parametrisation import Parametrisation, free_columns
from altreport.life.simulation import SimulatedPopulation
from altreport.numerics.newton import Evaluation, maximise
from altreport.numerics.quantities import Family, Quantities
from altreport.planning.design import Design, Group, conditions_in, stress_columns, table_of
from altreport.planning.loading import LoadedPlan
from altreport.planning.schema import Condition, GivenValues, KnownLife, PlanFile, checked_condition
from altreport.study.conditions import nominal_use, use_condition
from altreport.study.physics import check_assumed, check_energy
from altreport.study.schema import Study
from altreport.study.specs import build_spec, declared_terms
from altreport.subjects.life.equations import symbol_of

_ENGINEERS_NAMES = {
    "arrhenius": "activation_energy",
    "eyring": "activation_energy",
    "power": "exponent",
    "q10": "q10",
}


@dataclass(frozen=True)
class AssumedValue:
    """One way to state a coefficient b: as b itself, or as `times` exp(`power` b)."""

    name: str
    label: str
    symbol: str
    unit: str | None = None
    power: float = 0.0
    times: float = 1.0

    def stated(self, b: Floats) -> Floats:
        return self.times * np.exp(self.power * b) if self.power else b

    def slope(self, b: Floats) -> Floats:
        return self.power * self.stated(b) if self.power else np.ones_like(b)

    def coefficient(self, stated: float) -> float:
        if self.power and stated <= 0:
            raise InputError(f"{self.name} is {stated:g}, but must be above zero.")
        if self.unit == "eV":
            check_energy(stated, self.name)
        return float(np.log(stated / self.times) / self.power) if self.power else stated


@dataclass(frozen=True)
class PlanningModel:
    """The model that will be fitted, and what is wanted of it."""

    study: Study
    parametrisation: Parametrisation
    use: Life
    p: float
    log_time: float  # a typical time

    @cached_property
    def quantities(self) -> Quantities:
        """Give the free coefficients, and last the log of the quantile at use, as functions of theta."""
        life: Family = quantities.quantiles(self.use, [self.p])
        return Quantities(coefficients(self.parametrisation), life)

    @cached_property
    def fitted_parameters(self) -> list[AssumedValue]:
        """List the free coefficients as a study's results give them."""
        spec, parameters = self.parametrisation.spec, []
        for coefficient in (other for other in spec.coefficients if other.fixed is None):
            predictor = spec.predictors[coefficient.predictor]
            unit = predictor.terms[coefficient.column - 1].unit if coefficient.column else None
            if coefficient.exponentiated and predictor.parameter.is_time and not coefficient.column:
                unit = self.study.time.unit
            parameters.append(
                AssumedValue(
                    coefficient.name,
                    coefficient.label,
                    symbol_of(spec, coefficient),
                    unit,
                    float(coefficient.exponentiated),
                )
            )
        return parameters

    @cached_property
    def reported_parameters(self) -> list[AssumedValue]:
        """List them as the plan's report gives them. A partially accelerated test has its own terms."""
        spec, unit = self.parametrisation.spec, self.study.time.unit
        if not (self.study.partially_accelerated and spec.declared and spec.accelerates_time):
            return self.fitted_parameters
        slopes = [parameter for parameter in self.fitted_parameters[1:] if parameter.symbol.startswith("b")]
        groups = [f", {slope.name.partition('=')[2]}" if len(slopes) > 1 else "" for slope in slopes]
        factors = [
            AssumedValue(f"factor{group}", f"Acceleration factor{group}", "A", None, -1.0) for group in groups
        ]
        scale = AssumedValue("scale", "Time scale at use", "η", unit, 1.0)
        if spec.distribution.name == "rayleigh":
            scale = AssumedValue("theta", "Rayleigh scale at use", "θ", unit, 1.0, 0.5**0.5)
        return [scale, *factors, *self.fitted_parameters[1 + len(slopes) :]]

    def stated(self, values: GivenValues) -> dict[int, float]:
        """Pick out the coefficients that these values give outright, by position."""
        known = {
            name.name: (k, name)
            for names in (self.fitted_parameters, self.reported_parameters)
            for k, name in enumerate(names)
        }
        aliases = [
            (_ENGINEERS_NAMES.get(stress.relationship), self.coefficient_name(name))
            for name, stress in self.study.stresses.items()
            if not stress.role or stress.needs_temperature  # a named law's exponent has a sign of its own
        ]
        for alias, name in aliases:
            if alias and name in known and [other for other, _ in aliases].count(alias) == 1:
                known.setdefault(alias, known[name])
        by_index: dict[int, float] = {}
        for name, value in values.named.items():
            if name not in known:
                raise InputError(
                    f"'{name}' is not a parameter that this model estimates. "
                    f"{suggestion(name, [*known, 'life'])}"
                )
            position, parameter = known[name]
            if position in by_index:
                raise InputError(
                    f"'{name}' gives {self.fitted_parameters[position].name} a second time. Keep one."
                )
            by_index[position] = parameter.coefficient(value)
        return by_index

    def coefficient_name(self, stress: str) -> str:
        """Give the name in the results of a numeric stress's coefficient."""
        given = self.study.stresses[stress]
        return stress if given.is_factor else declared_terms(stress, given, {})[0].name

    def life_at(self, conditions: Sequence[Condition]) -> SteadyLife:
        return SteadyLife.at(self.parametrisation, stress_columns(conditions), len(conditions))


@dataclass(frozen=True)
class PlanningValues:
    """A model with a value for every parameter."""

    model: PlanningModel
    theta: Floats

    @property
    def coefficients(self) -> Floats:
        return self.model.parametrisation.to_coefficients @ self.theta

    @cached_property
    def _at_use(self) -> tuple[float, Floats]:
        value, gradient, _ = self.model.quantities(
            self.theta[None], np.array([self.model.parametrisation.size])
        )
        return float(value[0]), gradient[0]

    @property
    def life(self) -> float:
        """Give the quantile at use."""
        return float(np.exp(self._at_use[0]))

    @property
    def gradient(self) -> Floats:
        """Give the gradient in theta of the log of the quantile at use."""
        return self._at_use[1]

    def population(self, design: Design) -> SimulatedPopulation:
        return SimulatedPopulation(self.model.parametrisation, table_of(design), self.theta)

    def medians(self, conditions: Sequence[Condition]) -> Floats:
        log_medians = self.model.life_at(conditions).log_quantile(self.theta, 0.5).value
        return np.asarray(np.exp(np.broadcast_to(log_medians, len(conditions))))

    def harshest(self, conditions: Sequence[Condition]) -> Condition:
        return conditions[int(self.medians(conditions).argmin())]


def solve_values(
    model: PlanningModel, given: Mapping[int, float], lives: Sequence[KnownLife]
) -> PlanningValues:
    """Find the parameters that have the given coefficients and the known lives."""
    parametrisation = model.parametrisation
    open_names = [parameter.name for k, parameter in enumerate(model.reported_parameters) if k not in given]
    if len(open_names) > len(lives):
        raise InputError(
            f"{wording.listing(open_names)} must be settled, and there {'is' if len(lives) == 1 else 'are'} "
            f"{len(lives)} under `life`. Give each parameter by name, or settle one more with a line such as "
            "`life: {quantile: 0.5, time: 1000}`, which may have `at: {STRESS: VALUE}`."
        )
    if len(open_names) < len(lives):
        raise InputError("there are more values than the model has parameters. Remove one, or a `life`.")
    start = np.zeros(parametrisation.size)
    for predictor, part in zip(parametrisation.spec.predictors, parametrisation.slices, strict=True):
        if predictor.fixed is None:
            start[part.start] = 1 if predictor.link != "log" else model.log_time * predictor.parameter.is_time
    rows = parametrisation.to_coefficients[list(given)]
    scales = np.linalg.norm(rows, axis=1)
    rows, wanted = rows / scales[:, None], np.array(list(given.values())) / scales
    theta = start + np.linalg.lstsq(rows, wanted - rows @ start)[0]
    if lives:
        theta = _match_known_lives(
            model, theta, linalg.null_space(rows) if given else np.eye(len(theta)), lives
        )
    assumed = PlanningValues(model, theta)
    if not (0 < assumed.life < np.inf and np.isfinite(assumed.gradient).all()):
        raise InputError(
            "these values give no finite life at the use condition. Check their sizes and signs."
        )
    return assumed


def _match_known_lives(
    model: PlanningModel, start: Floats, free: Floats, lives: Sequence[KnownLife]
) -> Floats:
    known = Quantities(*(quantities.quantiles(_life_of(model, life), [life.quantile]) for life in lives))
    goal = np.log([life.time for life in lives])

    def closeness(point: Floats, _: Integers) -> Evaluation:
        value, gradient, _hessian = known(
            np.tile(start + free @ point[0], (len(goal), 1)), np.arange(len(goal))
        )
        gap, slopes = goal - value, gradient @ free
        return np.array([-0.5 * gap @ gap]), (gap @ slopes)[None], -(slopes.T @ slopes)[None]

    optimum = maximise(closeness, np.zeros((1, len(goal))))
    if not (optimum.converged[0] and optimum.value[0] > -1e-10):
        raise InputError(
            "no single model has these lives. A slope needs lives at two stresses, and a shape needs two "
            "quantiles, the larger at the later time."
        )
    theta: Floats = start + free @ optimum.point[0]
    return theta


def _life_of(model: PlanningModel, known: KnownLife) -> Life:
    if not known.at:
        return model.use
    try:
        condition = {**model.study.use, **checked_condition(known.at, model.study.stresses)}
    except ValueError as error:
        raise InputError(f"life: at: {error}") from None
    known_categories = {parameter.name for parameter in model.fitted_parameters}
    for name, stress in model.study.stresses.items():
        if (
            stress.is_factor
            and condition[name] != stress.use
            and f"{name}={condition[name]}" not in known_categories
        ):
            raise InputError(f"life: at: no level of the test has {name} '{condition[name]}'.")
    if missing := [name for name in model.study.stresses if name not in condition]:
        raise InputError(f"life: at: give {wording.listing(missing)} too.")
    return model.life_at([condition])


def with_changes(assumed: PlanningValues, change: GivenValues, reference: KnownLife) -> PlanningValues:
    """Change some values. A new slope or shape keeps the reference life, not the distant intercept."""
    model = assumed.model
    stated = model.stated(change)
    kept = dict(enumerate(assumed.coefficients.tolist()))
    if not change.life and (0 in stated or model.reported_parameters[0].power):
        return solve_values(model, {**kept, **stated}, [])
    del kept[0]
    return solve_values(model, {**kept, **stated}, change.life or [reference])


def end_time(assumed: PlanningValues, group: Group) -> float:
    """Give the time at which a group stops. In large samples a stop at a failure is at that quantile."""
    if not group.failures or group.failures == group.units:
        return group.until
    hazard = -np.log1p(-np.array([group.failures / group.units]))
    return float(np.exp(assumed.population([group]).log_time(0, hazard)[0]))


def time_surviving(assumed: PlanningValues, group: Group, surviving: float) -> float:
    """Give the time at which this share survives, or the end of the test if that is sooner."""
    time = np.exp(assumed.population([group]).log_time(0, -np.log([surviving]))[0])
    return float(np.fmin(time, end_time(assumed, group)))


def share_failed(assumed: PlanningValues, group: Group, times: Floats) -> Floats:
    """Give the share of a group that fails by each time."""
    return -np.expm1(-assumed.population([group]).hazard(0, times))


def planning_model(plan: PlanFile, proposed: Design) -> PlanningModel:
    """Set up the model that the test's analysis will fit."""
    study = plan.study()
    service = replace(table_of([Group({}, 1)]), service=read_profiles(study).service)
    use = nominal_use(study, service)
    conditions = [use, *conditions_in(proposed)]
    highest = plan.optimise.highest if plan.optimise else None
    for name, stress in study.stresses.items():
        top = highest.get(name) if isinstance(highest, dict) else highest
        if top is not None and not stress.is_factor and stress.admits(np.array([top]))[0]:
            conditions += [use | {name: x} for x in np.linspace(float(use[name]), top, 5).tolist()]
    columns = stress_columns(conditions)
    factors = [name for name, stress in study.stresses.items() if stress.is_factor]
    spec = build_spec(plan.model, study.stresses, {n: np.unique(columns[n]).tolist() for n in factors})
    check_assumed(spec.predictors, columns, use)
    for predictor in spec.predictors:
        terms = free_columns(predictor, columns, len(conditions))
        if not np.isfinite(terms).all():
            raise InputError("model: one of its terms has no finite value at use or at a level of the test.")
        varied = (terms - terms[0]) / np.maximum(np.abs(terms).max(axis=0, initial=0), 1e-300)
        if terms.size and np.linalg.matrix_rank(varied, 1e-10) < terms.shape[1]:
            raise InputError(
                "The test does not vary the stresses enough to separate the model's terms. Add levels that "
                "vary each stress alone, or assume an effect with `coefficient`."
            )
    times = [life.time for life in plan.values.life] or [plan.duration or 1.0]
    log_time = float(np.log(times).mean())
    parametrisation = Parametrisation(spec, columns, len(conditions), log_time)
    return PlanningModel(
        study,
        parametrisation,
        life_under(parametrisation, use_condition(study, service)),
        plan.quantile,
        log_time,
    )


def planning_values(loaded: LoadedPlan, model: PlanningModel, proposed: Design) -> PlanningValues:
    """Give each parameter its value, from the plan or from an earlier study."""
    values, earlier = loaded.plan.values, loaded.earlier
    try:
        if earlier is None:
            assumed = solve_values(model, model.stated(values), values.life)
        else:
            names = [parameter.name for parameter in model.fitted_parameters]
            if unknown := [name for name in names if name not in earlier.estimates]:
                raise InputError(f"the earlier study has no estimate of {wording.listing(unknown)}.")
            assumed = solve_values(
                model, model.stated(GivenValues(**{n: earlier.estimates[n] for n in names})), []
            )
            if values != GivenValues():
                assumed = with_changes(assumed, values, reference_life(assumed, proposed, values))
    except InputError as error:
        raise InputError(f"values: {error}") from None
    _check_applies(assumed, proposed)
    return assumed


def _check_applies(assumed: PlanningValues, proposed: Design) -> None:
    if not proposed:
        return
    if not np.isfinite(assumed.medians(conditions_in(proposed))).all():
        raise InputError("values: they give no finite life at one of the test's stresses.")
    ends = [g if g.until < np.inf else replace(g, until=time_surviving(assumed, g, 1e-6)) for g in proposed]
    ends = [g if np.isfinite(g.until) else replace(g, until=1e300) for g in ends]
    if reason := unsupported(assumed.model.parametrisation.spec, table_of(ends)):
        raise InputError(f"model: {reason}")


def reference_life(assumed: PlanningValues, design: Design, values: GivenValues) -> KnownLife:
    """Give the life that is best known: the first given, or else the median where the test is harshest."""
    if values.life:
        return values.life[0]
    study = assumed.model.study
    if study.partially_accelerated or not design or not study.stresses:
        return KnownLife(quantile=assumed.model.p, time=assumed.life)
    condition: Condition = assumed.harshest(conditions_in(design))
    return KnownLife(quantile=0.5, time=float(assumed.medians([condition])[0]), at=condition)
