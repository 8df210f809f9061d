"""How the estimates behave over many simulated runs of a design."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from altreport import progress, wording
from altreport.arrays import Floats
from altreport.errors import InputError
from altreport.life.censoring import ByFailures, ByTime, Cohort
from altreport.life.simulation import likelihood_of, simulate
from altreport.numerics.newton import maximise
from altreport.numerics.profile_likelihood import profile_point
from altreport.planning.design import Design, Group, resized, units_in
from altreport.planning.information import covariance_of, information, precision_factor, se_log_life
from altreport.planning.schema import KnownLife, PlanFile
from altreport.planning.values import AssumedValue, PlanningValues, with_changes
from altreport.results.planning import DesignName, EstimatorPerformance, Simulation
from altreport.results.records import finite

_BATCH_UNITS, _BATCH_TRIALS = 100_000, 500
_STIFFNESS = 200.0  # holds the quantity within 0.01 standard errors; a linear step covers the rest


def simulate_design(
    assumed: PlanningValues,
    design: Design,
    name: DesignName,
    setting: str,
    trials: int,
    confidence: float,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> Simulation:
    """Run a design many times, and sum up how each estimate and its limits behaved."""
    model, units, batches = assumed.model, units_in(design), []
    size = int(np.clip(_BATCH_UNITS // units, 1, _BATCH_TRIALS))
    for start in range(0, trials, size):
        batches.append(_fit_batch(assumed, design, min(size, trials - start), rng))
        advance(min(size, trials - start))
    estimates, wald, ratio = np.concatenate(batches, axis=2)
    covariance = covariance_of(information(assumed, design))[0]
    true, errors, _ = model.quantities.at(assumed.theta, covariance)
    errors[-1] = se_log_life(assumed, covariance)
    label = wording.capitalised(wording.quantile_name(model.p))
    reported_parameters = [
        *model.reported_parameters,
        AssumedValue("life", label, "", model.study.time.unit, 1.0),
    ]
    fitted = estimates.shape[1]
    return Simulation(
        setting=setting,
        design=name,
        units=units,
        trials=trials,
        failed=trials - fitted,
        precision=finite(float(precision_factor(estimates[-1].std(ddof=1), confidence)))
        if fitted > 1
        else None,
        asymptotic_precision=finite(float(precision_factor(errors[-1], confidence))),
        estimators=[
            _performance(*entry)
            for entry in zip(reported_parameters, true, errors, estimates, wald, ratio, strict=True)
        ],
    )


def _cohort(level: int, group: Group) -> Cohort:
    if group.failures:
        withdrawn = np.append(np.zeros(group.failures - 1, dtype=np.int64), group.units - group.failures)
        return ByFailures(level, group.units, withdrawn)
    edges = group.inspection_times if group.inspections else np.array([group.until])
    cells = np.arange(len(edges))
    inspected = np.full(len(edges), group.inspections is not None)
    return ByTime(level, edges, group.units * (cells == 0), inspected, 1.0 * (cells == cells[-1]))


def _fit_batch(assumed: PlanningValues, design: Design, count: int, rng: np.random.Generator) -> Floats:
    """Simulate and fit tests. Gives (3, quantities, fits): estimates, and Wald and likelihood-ratio roots."""
    population, quantities, theta_bounds = (
        assumed.population(design),
        assumed.model.quantities,
        assumed.model.parametrisation.theta_bounds,
    )
    cohorts = [
        _cohort(int(k), group) for k, group in zip(population.table.levels.of_row, design, strict=True)
    ]
    likelihood = likelihood_of(population, simulate(population, cohorts, count, rng))
    optimum = maximise(
        likelihood, np.tile(assumed.theta, (count, 1)), theta_bounds=theta_bounds, iterations=60
    )
    members = np.flatnonzero(optimum.converged)
    estimated = np.empty((3, quantities.size, len(members)))
    if not len(members):
        return estimated
    theta, covariance = optimum.point[members], np.linalg.inv(-optimum.hessian[members])
    true = quantities(np.tile(assumed.theta, (quantities.size, 1)), np.arange(quantities.size))[0]
    for k in range(quantities.size):

        def quantity(theta: Floats, _: object = None, k: int = k) -> tuple[Floats, Floats, Floats]:
            return quantities(theta, np.full(len(theta), k))

        value, gradient, _ = quantity(theta)
        pull = np.einsum("bij,bj->bi", covariance, gradient)
        variance, miss = (pull * gradient).sum(axis=1), true[k] - value
        rest = profile_point(
            lambda theta, some: likelihood(theta, members[some]),
            quantity,
            np.tile(assumed.theta, (len(members), 1)),
            np.full(len(members), true[k]),
            _STIFFNESS / variance,
            theta_bounds,
        )
        # The spring's tension is the slope of the profile over the little way that is left.
        drop = optimum.value[members] - rest.loglik + _STIFFNESS / variance * (rest.value - true[k]) ** 2
        estimated[:, k] = (
            value,
            miss / np.sqrt(variance),
            np.where(rest.found, np.sqrt(2 * drop.clip(0)), np.nan),
        )
    return estimated[:, :, np.isfinite(estimated[:2]).all(axis=(0, 1))]


def _performance(
    parameter: AssumedValue, working: Floats, error: float, estimates: Floats, wald: Floats, ratio: Floats
) -> EstimatorPerformance:
    true, values, count = parameter.stated(working), parameter.stated(estimates), np.float64(len(estimates))
    mean, mse = values.sum() / count, ((values - true) ** 2).sum() / count
    ratio = ratio[np.isfinite(ratio)]

    def coverage(roots: Floats, level: float) -> float | None:
        return float((np.abs(roots) <= special.ndtri(0.5 + level / 2)).mean()) if len(roots) else None

    size = np.abs(true) if np.abs(true) > 1e-12 or parameter.power else np.nan
    return EstimatorPerformance(
        name=parameter.name,
        label=wording.heading(parameter.label, parameter.unit),
        true=float(true),
        mean=finite(mean),
        bias=finite(mean - true),
        relative_absolute_bias=finite(np.abs(mean - true) / size),
        mse=finite(mse),
        relative_error=finite(np.sqrt(mse) / size),
        variance=finite(((values - mean) ** 2).sum() / count) if count > 1 else None,
        asymptotic_variance=finite(float(parameter.slope(working) * error) ** 2),
        wald_95=coverage(wald, 0.95),
        wald_99=coverage(wald, 0.99),
        likelihood_95=coverage(ratio, 0.95),
        likelihood_99=coverage(ratio, 0.99),
        profiles_failed=len(estimates) - len(ratio),
    )


def simulations(
    plan: PlanFile,
    assumed: PlanningValues,
    designs: dict[DesignName, Design],
    recommended: DesignName,
    reference: KnownLife,
) -> Iterator[Simulation]:
    """Simulate each size and setting that the plan asks for."""
    if not (wanted := plan.simulate):
        return
    name: DesignName = "proposed" if wanted.test == "proposed" else recommended
    sized = [resized(designs[name], n) for n in sorted({*(wanted.units or [units_in(designs[name])])})]
    try:
        settings = [assumed, *(with_changes(assumed, extra, reference) for extra in wanted.also)]
    except InputError as error:
        raise InputError(f"simulate: also: {error}") from None
    done, total = 0, wanted.trials * len(sized) * len(settings)

    def advance(trials: int) -> None:
        nonlocal done
        done += trials
        progress.report(f"simulating {total:,} tests", done, total)

    advance(0)
    for index, other in enumerate(settings):
        pairs = zip(other.model.reported_parameters, other.coefficients, strict=True)
        setting = ", ".join(f"{r.symbol} = {wording.number(float(r.stated(b)))}" for r, b in pairs)
        for design in sized:
            # A stream for each run, so that adding a sample size changes no other.
            rng = np.random.default_rng([plan.seed, index, units_in(design)])
            yield simulate_design(other, design, name, setting, wanted.trials, plan.confidence, rng, advance)
