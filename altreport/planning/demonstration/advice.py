"""A demonstration plan's answer, assumptions and warnings in sentences, and the study for its analysis."""

from collections.abc import Iterator
from io import StringIO
from pathlib import PurePath

from ruamel.yaml import YAML

from altreport import wording
from altreport.diagnostics.finding import notices
from altreport.diagnostics.q10 import q10_findings
from altreport.models.spec import ModelSpec
from altreport.observations.histories import as_columns
from altreport.planning.advice import misread_stresses
from altreport.planning.demonstration.schema import DemonstrationFile
from altreport.results.document import Notice
from altreport.results.planning import DATA_COLUMNS, DemonstrationResults, PassChance, chance_text
from altreport.topics.ageing import PROVISIONAL

_USUAL_LEVELS = (0.6, 0.7, 0.75, 0.8, 0.9, 0.95, 0.99)


def _time(plan: DemonstrationResults, time: float) -> str:
    return wording.with_unit(wording.stated(time), plan.time_unit)


def _rough_time(plan: DemonstrationResults, time: float) -> str:
    return wording.with_unit(wording.number(time, 3, up=True), plan.time_unit)


def recommendation(plan: DemonstrationResults) -> Iterator[str]:
    """Word the first page's answer, a sentence at a time."""
    where = f" at {plan.condition}" if plan.condition else ""
    if not plan.condition and abs(plan.acceleration - 1) > 1e-9:
        where = f" at an acceleration of {wording.stated(plan.acceleration)}"
    test = f"{wording.counted(plan.units, 'unit')} for {_time(plan, plan.time_on_test)}{where}"
    outcome = (
        f"no more than {plan.failures:,} {'fails' if plan.failures == 1 else 'fail'}"
        if plan.failures
        else "none fails"
    )
    claim = (
        plan.required
        + (f" in service at {plan.use}" if plan.use else "")
        + f", with {wording.percent(plan.level)} confidence"
    )
    if plan.sufficient:
        yield f"Test {test}."
        yield f"If {outcome}, that demonstrates {claim}."
    else:
        yield f"A test of {test} is not enough."
        yield f"It cannot be relied on to demonstrate {claim}, even if {outcome}."
        remedies = []
        if plan.units_needed and plan.units_needed > plan.units:
            remedies.append(f"{wording.counted(plan.units_needed, 'unit')} for that time")
        if plan.duration_needed and plan.duration_needed > plan.duration:
            remedies.append(f"{_rough_time(plan, plan.duration_needed)} for those units")
        if remedies:
            yield f"It needs {' or '.join(remedies)}."
    if plan.of_mean:
        yield wording.mean_is_no_promise(plan.quantile)
    if others := [pull for pull in plan.schedule if pull.age != plan.life]:
        times = wording.listing(
            f"{_time(plan, pull.duration)} for {wording.age(pull.age, plan.time_unit)}" for pull in others
        )
        total = sum(pull.units for pull in plan.schedule)
        yield f"Each further age needs as many units of its own, which makes {total:,} in all: {times}."
    if plan.mission_time:
        covers = "covers" if plan.duration >= plan.mission_time * (1 - 1e-9) else "does not cover"
        equivalent = wording.with_unit(wording.number(plan.mission_time), plan.time_unit)
        yield f"The mission equals {equivalent} on test, which this test {covers}."
    marginal = chance_text(plan.chances[0].chance)
    yield f"A product that only just meets the requirement passes {marginal} of the time."
    if good := plan.good_product:
        yield f"The good product, with {_quality(plan, good)}, passes {chance_text(good.chance)} of the time."
    else:
        yield f"To pass nine times in ten, it needs {_quality(plan, plan.likely_to_pass)}."


def _quality(plan: DemonstrationResults, product: PassChance) -> str:
    reliability = f"a true reliability of {chance_text(product.reliability)}"
    if product.life is None:
        return reliability
    life = wording.with_unit(wording.number(product.life, 3), plan.time_unit)
    return f"a true mean life of {life}" if plan.of_mean else f"{reliability} (a {plan.life_name} of {life})"


def assumptions(plan: DemonstrationFile, spec: ModelSpec, life_to_show: float) -> Iterator[str]:
    """List what the plan takes as certain, a sentence each."""
    if factor := plan.demonstrate.acceleration:
        yield f"The test ages a unit {wording.stated(factor)} times as fast as service does."
    for coefficient in spec.coefficients:
        if coefficient.fixed is not None and not (coefficient.column and factor):
            unit = (
                spec.predictors[coefficient.predictor].terms[coefficient.column - 1].unit
                if coefficient.column
                else None
            )
            yield f"{coefficient.label}: {wording.with_unit(wording.stated(coefficient.fixed), unit)}."
    if plan.by_q10:
        yield PROVISIONAL
    if life_to_show != plan.requirement.at_least:
        time = wording.with_unit(wording.stated(life_to_show), plan.time.unit)
        yield f"The analysis claims whole cycles of the use profile, so the test is sized for {time}."


def warnings(file: DemonstrationFile, plan: DemonstrationResults) -> Iterator[Notice]:
    """Yield the plan's warnings, the gravest first."""
    yield from misread_stresses(file.study(), [file.condition])
    yield from notices(q10_findings(file.study(), as_columns(file.condition)))
    if not plan.sufficient and plan.units_needed and plan.units_needed <= plan.units:
        text = (
            "By the binomial rule the test is large enough, but the analysis of its worst passing outcome "
            "gives no exact bound that meets the requirement."
        )
        yield Notice(name="not_confirmed", text=text)
    if plan.acceleration < 1 - 1e-9:
        text = "By these assumptions the test is milder than service. Check the sign of each `coefficient`."
        yield Notice(name="not_accelerated", text=text)
    if plan.sufficient and (timed := plan.if_timed):
        text = "Give the analysis only the number of failures. Given their times, its bound can be lower"
        if timed.earliest:
            text = (
                "Give the analysis only the number of failures. Given their times, it uses the chi-square "
                f"bound, which may fall short if a unit fails before {_rough_time(plan, timed.earliest)}"
            )
        if timed.units:
            text += f". With `timed: true` the plan allows for that, and asks for {timed.units:,} units"
        yield Notice(name="timed", text=f"{text}.")
    wanted = file.demonstrate.good_product
    if wanted and wanted.passes and plan.good_product and plan.good_product.chance < wanted.passes:
        text = (
            f"The good product passes less than the {wording.percent(wanted.passes)} of the time that is "
            "wanted. Leave `failures` out, and the plan allows enough of them."
        )
        yield Notice(name="good_product", text=text)
    if plan.lives < 1 - 1e-6:
        text = (
            f"Each unit is aged through only {wording.number(100 * plan.lives, 2, down=True)}% of the "
            "required life. Wear that sets in later cannot show in this test."
        )
        yield Notice(name="short", text=text)
    if plan.level not in _USUAL_LEVELS and file.confidence > 0.6:
        text = (
            f"`confidence` is two-sided, as in a study, so {file.confidence:g} asks for a "
            f"{wording.lower_bound(plan.level)}. For a {wording.lower_bound(file.confidence)}, write "
            f"`confidence: {2 * file.confidence - 1:.6g}`."
        )
        yield Notice(name="confidence", text=text)


def study_file(plan: DemonstrationFile) -> str:
    """Write the study that analyses the test under the plan's own assumptions."""
    lower, upper, count = DATA_COLUMNS
    given = plan.model_dump(
        mode="json", include={"stresses", "law", "use_profile", "model"}, exclude_defaults=True
    )
    if isinstance(table := given.get("use_profile"), dict):
        table["file"] = PurePath(table["file"]).name
    model = given.pop("model", {"distribution": "exponential"})
    if model.get("name") == model["distribution"]:
        del model["name"]
    keys = {
        "title": plan.title,
        "data": "outcome.csv",
        "time": {"lower": lower, "upper": upper, **plan.time.model_dump(exclude_none=True)},
        "count": {"column": count},
        **given,
        **plan.study_keys(),
        "models": [model],
    }
    writer, text = YAML(typ="safe", pure=True), StringIO()
    writer.representer.sort_base_mapping_type_on_output = False
    writer.width = 100
    writer.dump(keys, text)
    return text.getvalue()
