"""crosscheck.R: the R files, then a short part that describes this study. It holds no estimate of ours."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from textwrap import indent

from altreport.crosscheck.checks import Predicted, RCheck
from altreport.crosscheck.data import DATA_FILE
from altreport.crosscheck.environment import HERE
from altreport.crosscheck.populations import LOT_COLUMN, further_predictors, law_name, link_of
from altreport.crosscheck.profiles import changing_use, profile_lines
from altreport.crosscheck.rcode import (
    call,
    columns,
    expression,
    literal,
    model,
    model_name,
    printed_name,
    rows_at,
)
from altreport.models.distributions import NAMEABLE
from altreport.models.expressions import operation
from altreport.models.spec import ModelSpec, Predictor
from altreport.observations.life_table import LifeTable
from altreport.study.conditions import nominal_use
from altreport.study.schema import Exclusion, Study
from altreport.version import VERSION

SCRIPT_FILE = "crosscheck.R"
_FILES = ("life", "laws", "design", "newton", "likelihood", "survreg", "glm", "flexsurv", "profile", "check")
_VARYING = ("varying/schedule", "varying/ageing", "varying/histories")
HEADER = f"""\
# The R cross-check of a life test analysis, written by altreport {VERSION}.
#
# Run it in the report's folder with: Rscript {SCRIPT_FILE}
# It needs R with the package survival, and uses flexsurv too where that is installed. It reads
# {DATA_FILE}, fits the models and prints what it finds. None of the report's estimates is in it.
# The only numbers that it takes from the analysis are the bootstrap's simulated cut-offs.
#
# The general code comes first. This study's data, exclusions and models are in the last part.
"""


@dataclass(frozen=True)
class ModelCheck:
    """A model for R to fit by every engine that has it."""

    spec: ModelSpec
    profile: float | None = None  # the share whose quantile gets a lower likelihood-ratio limit
    predicted: Predicted | None = None


def write_script(
    study: Study, table: LifeTable, shares: Sequence[float], checks: Sequence[ModelCheck | RCheck]
) -> str:
    """Write the script for a table as read. R knows the checks by their places, counted from 1."""
    extra = {f"methods/{file}": None for check in checks if isinstance(check, RCheck) for file in check.files}
    if any(model.extension for model in study.models or []):
        extra["populations.R"] = None
    return "\n".join([HEADER, general_code(table, extra), _study_part(study, table, shares, checks)])


def general_code(table: LifeTable, extra: Iterable[str]) -> str:
    """Give the R code that a table's models need, and then that of the `extra` files."""
    files = [f"{name}.R" for name in (*_FILES, *(_VARYING if table.profiles or table.service else ()))]
    return "\n".join((HERE / "r" / file).read_text("utf-8") for file in (*files, *extra))


def _study_part(
    study: Study, table: LifeTable, shares: Sequence[float], checks: Sequence[ModelCheck | RCheck]
) -> str:
    names = columns(study.stresses)
    types = [] if table.profile is None else ['profile = "character"']
    types += stress_types(study)
    if study.lot_column:
        types.append(f'{LOT_COLUMN} = "character"')
    at_use = study.use if changing_use(table) else nominal_use(study, table)
    use = ", ".join(f"{column} = {literal(at_use.get(name))}" for name, column in names.items())
    specs = {
        model_name(spec): spec
        for check in checks
        for spec in (check.models if isinstance(check, RCheck) else [check.spec])
        if isinstance(spec, ModelSpec)
    }
    reading = [
        f"life <- read_life({literal(DATA_FILE)}, columns = c({', '.join(types)}))",
        *(_exclusion(exclusion, study) for exclusion in study.exclude),
        *(_set_aside(mode, own.set_aside) for mode, own in study.modes.items() if own.set_aside),
        f"stopped_at <- {literal(study.stopped_at)}",
        f"totals_only <- {literal(table.totals_only)}",
        f"use <- data.frame({use or 'row.names = 1'})",
        *profile_lines(study, table),
    ]
    models = {model(spec): model_definition(spec, names) for spec in specs.values()}
    return study_code(study, reading, shares, models, checks)


def stress_types(study: Study) -> list[str]:
    """Give the type in which R is to read each stress's column."""
    names = columns(study.stresses)
    return [
        f'{names[name]} = "{"character" if stress.is_factor else "numeric"}"'
        for name, stress in study.stresses.items()
    ]


def study_code(
    study: Study,
    reading: Iterable[str],
    shares: Sequence[float],
    models: Mapping[str, str],
    checks: Sequence[ModelCheck | RCheck],
) -> str:
    """Write the end of a script: the lines that read the data, each model's definition, and the checks."""
    names = columns(study.stresses)
    lines = [
        "# ---- This study ".ljust(103, "-"),
        f"# {literal(study.title)}",
        "",
        *(f"# {column} is the stress {literal(name)}" for name, column in names.items() if name != column),
        *reading,
        f"confidence <- {literal(study.confidence)}",
        f"shares <- {literal(shares)}",
        "",
        "models <- list()",
        *(f"{name} <- {definition}" for name, definition in models.items()),
        "",
        f"checks <- {call('list', [check_entry(check, names) for check in checks])}",
        "",
        'if (!isTRUE(getOption("altreport.driven"))) print_checks(checks)',
    ]
    return "\n".join(lines) + "\n"


def _exclusion(exclusion: Exclusion, study: Study) -> str:
    return f"# Left out: {literal(exclusion.reason)}\nlife <- life[!({rows_at(exclusion.level, study)}), ]"


def _set_aside(mode: str, reason: str) -> str:
    return f"# Counted as survivors: {literal(reason)}\nlife$upper[life$mode == {literal(mode)}] <- Inf"


def check_entry(check: ModelCheck | RCheck, names: Mapping[str, str]) -> str:
    if isinstance(check, RCheck):
        title = f"{check.target}: {check.label}"
        run = f"check_call({literal(check.engine)}, show, {{\n{indent(check.call, '  ')}\n}})"
    else:
        arguments = [model(check.spec), "show"]
        if check.predicted:
            arguments.append(f"beside = {_predictions(check.predicted, names)}")
        if check.profile:
            arguments.append(f"profile = {literal(check.profile)}")
        title, run = check.spec.name, f"check_model({', '.join(arguments)})"
    return f"list(title = {printed_name(title)}, run = function(show) {run})"


def _predictions(wanted: Predicted, names: Mapping[str, str]) -> str:
    asked = [f"mean = {literal(wanted.mean)}, times = {literal(wanted.times)}"]
    if wanted.conditions:
        values = (
            f"{names[name]} = {literal(condition[name] for condition in wanted.conditions)}" for name in names
        )
        asked.append(f"factors_at = data.frame({', '.join(values)})")
    return call("list", asked)


def model_definition(spec: ModelSpec, names: Mapping[str, str]) -> str:
    distribution = spec.distribution
    usual = distribution.parameters == NAMEABLE[distribution.name].parameters
    settings = {
        "law": distribution.name if usual else f"{distribution.name}_{distribution.parameters[0].name}",
        "driven": distribution.parameters[spec.driven].name,
        "mode": spec.mode,
    }
    if distribution.extension:
        settings["law"] = law_name(spec)
    given = ", ".join(f"{key} = {literal(value)}" for key, value in settings.items() if value is not None)
    if spec.open_categories:
        rows = " | ".join(f"{names[name]} == {literal(category)}" for name, category in spec.open_categories)
        given += f", left_out = quote({rows})"
    predictors = [
        f"{predictor.parameter.name} = {_predictor(predictor, names)}" for predictor in spec.predictors
    ]
    predictors += further_predictors(spec, names)
    return call("list", [given, f"predictors = {call('list', predictors)}"])


def _predictor(predictor: Predictor, names: Mapping[str, str]) -> str:
    arguments = [literal(link_of(predictor))]
    if predictor.terms:
        # Names go in as text, because R turns a name in a call into the locale's own encoding.
        terms = call("alist", [expression(term.expression, names) for term in predictor.terms])
        labels = ", ".join(printed_name(term.name) for term in predictor.terms)
        arguments.append(f"terms = setNames({terms}, c({labels}))")
    if any(term.fixed is not None for term in predictor.terms):
        arguments.append(f"fixed = {literal([term.fixed for term in predictor.terms])}")
    if predictor.offsets:
        total = reduce(lambda left, right: operation("+", left, right), predictor.offsets)
        arguments.append(f"offset = quote({expression(total, names)})")
    if predictor.fixed is not None:
        arguments.append(f"value = {literal(predictor.fixed)}")
    return f"predictor({', '.join(arguments)})"
