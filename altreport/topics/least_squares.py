"""Nelson's least-squares analysis of complete data."""

import numpy as np
import scipy
from scipy import special

from altreport import wording
from altreport.errors import Unsuited
from altreport.inference.bound import headline_share
from altreport.methods import common
from altreport.methods.design import Design
from altreport.methods.regression import ERRORS, Regression
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.results.records import Cell, MethodResult, MethodTest, MethodValue, ResultTable
from altreport.study.conditions import describe_level
from altreport.study.methods import thermal_stresses
from altreport.study.schema import Study
from altreport.topics.papers import from_the_papers
from altreport.topics.topic import section
from altreport.units import TEMPERATURE_SCALES

_DESCRIPTION = (
    "The log of each life is regressed on the stress terms by least squares. Limits come from Student's t "
    "for the coefficients, the noncentral t for a quantile, and chi-square for the scatter. An F test "
    "compares the level means with the line, and Bartlett's test compares the scatter between levels."
)
_NELSON = (
    "W. Nelson (1971), Analysis of accelerated life test data, IEEE Transactions on Electrical Insulation "
    "EI-6; as reviewed in section 4.8.1 of Sen (1999)."
)
_WEIBULL_NOTE = (
    "For Weibull life the limits and tests are approximate, and least squares is less precise than maximum "
    "likelihood. Bartlett's statistic is divided by 2.2 to allow for the heavier tail."
)
_KELVIN_RANGE = (20.0, 5000.0)


def compute(study: Study, table: LifeTable) -> Regression:
    common.require_unit_times(table)
    if survivors := table.units - table.failures:
        raise Unsuited(
            f"It needs every unit to have failed, and {wording.counted(survivors, 'unit')} survived. "
            "Use the parametric models, which allow for that."
        )
    assert study.methods.least_squares is not None
    return Regression(Design.declared(study.stresses, table), table, ERRORS[study.methods.least_squares])


def tell(fit: Regression, study: Study, table: LifeTable) -> MethodResult:
    quantiles = {p: _quantile(study, fit, p) for p in sorted({*study.quantiles, 0.5})}
    thermal = _thermal_values(study, fit)
    p = headline_share(study)
    summary = (
        f"By least squares with {fit.errors.label} life, the {wording.quantile_name(p)} at {study.use_label} "
        f"is {common.amount_text(quantiles[p], study.confidence)}."
    )
    if study.requirement and thermal and thermal[0].estimate is not None:
        summary += (
            f" It equals the required {common.time_text(study, study.requirement.at_least)} at "
            f"{common.amount_text(thermal[0], study.confidence)}."
        )
    return section(
        summary=summary,
        description=_DESCRIPTION,
        references=[_NELSON, common.THESIS],
        values=[*_parameters(study, fit), *quantiles.values(), *thermal],
        tests=[test for test in (_lack_of_fit(study, table, fit), _bartlett(study, table, fit)) if test],
        tables=[_level_table(study, table, fit)] if 1 < table.levels.size <= common.MOST_LEVELS else [],
        notes=[_WEIBULL_NOTE] if fit.errors.skewness else [],
    )


def _limits_name(fit: Regression, name: str) -> str:
    return f"approximate {name}" if fit.errors.skewness else name


def _parameters(study: Study, fit: Regression) -> list[MethodValue]:
    tails = common.tails(study.confidence)
    t, method = special.stdtrit(fit.df, tails), _limits_name(fit, "t")
    named = [
        ("intercept", "Intercept of mean log life", None),
        *((f"effect:{x.name}", x.label, x.unit) for x in fit.design.free),
    ]
    values = [
        common.value(name, label, estimate, {method: estimate + t * se}, unit=unit, se=se)
        for (name, label, unit), estimate, se in zip(named, *fit.coefficients(), strict=True)
    ]
    limits, method = fit.deviation_limits(tails), _limits_name(fit, "chi-square")
    values.append(common.value("sigma", "Standard deviation of log life", fit.deviation, {method: limits}))
    if fit.errors.skewness:
        standard = fit.errors.standard.deviation
        values.append(
            common.value(
                "shape", "Weibull shape", standard / fit.deviation, {method: standard / limits[::-1]}
            )
        )
    return values


def _quantile(study: Study, fit: Regression, p: float) -> MethodValue:
    use = as_columns(study.use)
    with np.errstate(over="ignore"):
        estimate, *limits = np.exp(
            [fit.log_quantile(use, p, tail) for tail in (None, *common.tails(study.confidence))]
        )
    return common.value(
        *common.quantile_names(study, p),
        estimate,
        {_limits_name(fit, "t"): limits},
        unit=study.time.unit,
        reason=None if np.isfinite([estimate, *limits]).all() else common.TOO_LARGE,
    )


def _thermal_values(study: Study, fit: Regression) -> list[MethodValue]:
    """The temperature that gives the required life, and the rise from there that halves it."""
    if len(names := thermal_stresses(study.stresses)) != 1:
        return []
    stress, required = study.stresses[names[0]], study.requirement
    p = required.share if required else 0.5  # without a requirement any quantile gives the same interval
    shift, factor = TEMPERATURE_SCALES[stress.unit or ""]

    def kelvin_for(log_life: float, tail: float | None = None) -> float:
        """Find the temperature that gives a life.

        NaN unless life falls through this value as the temperature rises.
        """

        def excess(kelvin: float) -> float:
            condition = as_columns({**study.use, names[0]: kelvin / factor - shift})
            return fit.log_quantile(condition, p, tail) - log_life

        falls = excess(_KELVIN_RANGE[0]) > 0 > excess(_KELVIN_RANGE[1])
        return float(scipy.optimize.brentq(excess, *_KELVIN_RANGE, xtol=1e-9)) if falls else np.nan

    log_life = np.log(required.at_least) if required else fit.log_quantile(as_columns(study.use), p)
    start = kelvin_for(log_life)
    interval = kelvin_for(log_life - np.log(2)) - start
    absent = "The fitted life does not fall to that value as the temperature rises."
    values = [
        common.value(
            "halving_interval",
            f"Rise from {'that temperature' if required else study.use_label} that halves life",
            interval,
            unit="K",
            reason=absent if np.isnan(interval) else None,
        )
    ]
    if required:
        limits = np.array([kelvin_for(log_life, tail) for tail in common.tails(study.confidence)])
        unsure = (
            "The effect of temperature is too uncertain for both limits." if np.isnan(limits).any() else None
        )
        temperature = common.value(
            "temperature",
            f"Temperature for a {wording.quantile_name(p)} of {common.time_text(study, required.at_least)}",
            start / factor - shift,
            {} if np.isnan(start) else {_limits_name(fit, "t"): limits / factor - shift},
            unit=stress.unit,
            reason=absent if np.isnan(start) else unsure,
        )
        values.insert(0, temperature)
    return values


def _lack_of_fit(study: Study, table: LifeTable, fit: Regression) -> MethodTest | None:
    within_df = table.units - table.levels.size
    if (between_df := fit.df - within_df) < 1 or not fit.within.any():
        return None
    statistic = fit.between / between_df / (fit.within.sum() / within_df)
    p_value = float(special.fdtrc(between_df, within_df, statistic))
    sentence = f"The level means do not depart clearly from the relationship ({wording.p_value(p_value)})."
    if p_value < common.SIGNIFICANCE:
        furthest = int((fit.units * (fit.means - fit.fitted) ** 2).argmax())
        sentence = (
            f"The level means depart from the relationship ({wording.p_value(p_value)}), most at "
            f"{describe_level(study, table, furthest)}. The extrapolation is in doubt."
        )
    return MethodTest(
        name="lack_of_fit",
        label="Lack of fit (F)",
        statistic=statistic,
        df=[between_df, within_df],
        p_value=p_value,
        sentence=sentence,
    )


def _bartlett(study: Study, table: LifeTable, fit: Regression) -> MethodTest | None:
    replicated = np.flatnonzero(fit.units > 1)
    if (df := len(replicated) - 1) < 1:
        return None
    name, label = "bartlett", "Equal scatter (Bartlett)"
    each_df = fit.units[replicated] - 1
    ratios = fit.within[replicated] / each_df
    if not ratios.all():
        level = describe_level(study, table, int(replicated[ratios.argmin()]))
        sentence = f"The lives at {level} are all the same, so the scatter cannot be compared."
        return MethodTest(name=name, label=label, statistic=None, p_value=None, sentence=sentence)
    ratios /= np.average(ratios, weights=each_df)
    correction = (1 + ((1 / each_df).sum() - 1 / each_df.sum()) / (3 * df)) * (
        1 + fit.errors.excess_kurtosis / 2
    )
    statistic = max(0.0, float(-each_df @ np.log(ratios) / correction))
    p_value = float(special.chdtrc(df, statistic))
    sentence = f"The scatter of log life does not differ clearly between levels ({wording.p_value(p_value)})."
    if p_value < common.SIGNIFICANCE:
        sentence = (
            f"The scatter of log life differs between levels ({wording.p_value(p_value)}), and is widest at "
            f"{describe_level(study, table, int(replicated[ratios.argmax()]))}. "
            "The limits assume one scatter."
        )
    return MethodTest(
        name=name, label=label, statistic=statistic, df=[df], p_value=p_value, sentence=sentence
    )


def _level_table(study: Study, table: LifeTable, fit: Regression) -> ResultTable:
    rows: list[list[Cell]] = [
        [
            describe_level(study, table, level),
            int(units),
            float(np.exp(fit.means[level])),
            float(np.exp(fit.fitted[level])),
            float(np.sqrt(fit.within[level] / (units - 1))) if units > 1 else None,
        ]
        for level, units in enumerate(fit.units)
    ]
    lives = [wording.heading(label, study.time.unit) for label in ("Geometric mean life", "Fitted")]
    return ResultTable(
        title="Life at each level", columns=["Condition", "Units", *lives, "SD of log life"], rows=rows
    )


TOPIC = from_the_papers(
    "least_squares", "Least-squares analysis", lambda methods: methods.least_squares, compute, tell
)
