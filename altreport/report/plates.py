"""Which figures a report has, with their captions. Drawing and HTML both follow this one list."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from altreport import wording
from altreport.report.first_page import figure_height
from altreport.report.labels import name_of, ranked, stress_name
from altreport.results.document import Results
from altreport.results.exhibits import Exhibits, LifeStressPlot, ProbabilityPlot, ResidualPlot
from altreport.results.records import METHOD_LABELS, Chart

_MOST_FOREST_ROWS = 40
_TIED = "A larger mark stands for several units."


@dataclass(frozen=True)
class ForestRow:
    label: str
    role: Literal["primary", "plausible", "rejected"]
    estimate: float
    lower: float | None
    upper: float | None
    open_sides: list[str]


@dataclass(frozen=True)
class Forest:
    p: float
    rows: list[ForestRow]


@dataclass(frozen=True)
class Plate:
    name: str
    place: str  # the section that shows it
    title: str
    caption: str
    alt: str
    source: LifeStressPlot | ProbabilityPlot | ResidualPlot | Forest | Chart
    height: float = 56  # mm

    @property
    def file(self) -> str:
        return f"{self.name}.svg"


def plates(results: Results, exhibits: Exhibits) -> list[Plate]:
    """The first of the life-stress, probability, reliability and profile plots goes on the first page."""
    found = [_life_stress(plot, index, results, exhibits) for index, plot in enumerate(exhibits.life_stress)]
    if exhibits.probability:
        found.append(_probability(exhibits.probability, results, exhibits))
    if exhibits.reliability:
        combined = results.answer.basis == "modes"
        found += _charts([exhibits.reliability], "reliability", "modes" if combined else "predictions")
    found += [replace(plate, height=46) for plate in _charts(exhibits.profiles, "profile", "data")]
    if found:
        found[0] = replace(found[0], place="summary", height=figure_height(results))
    found += _forest(results)
    if exhibits.residuals:
        found.append(_residuals(exhibits.residuals, results))
    found += _charts(results.model().charts, "primary", "predictions")
    if results.modes:
        found += _charts(results.modes.charts, "modes", "modes")
    for index, method in enumerate(results.methods, 1):
        found += _charts(method.charts, f"method-{index}", f"method-{index}")
    return found


def _sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


def _origin(results: Results) -> tuple[str, str]:
    """What the fitted lines come from, and the section that describes it."""
    if results.answer.basis == "modes":
        return "the model of all failure modes", "modes"
    return "the primary model", "primary"


def _band(results: Results, exhibits: Exhibits) -> str:
    return _sentences("pointwise", wording.percent(results.confidence), exhibits.band_method, "limits")


def _life_stress(plot: LifeStressPlot, index: int, results: Results, exhibits: Exhibits) -> Plate:
    model, section = _origin(results)
    lines = "The primary model has no fit, so no line is drawn."
    if plot.lines:
        band = f", with {_band(results, exhibits)}" if plot.lines[0].lower else ""
        lines = f"Lines are from {model}{band}."
    rivals = (
        "A rival is a model that the data cannot reject and that points to another outcome."
        if plot.rivals
        else None
    )
    tied = any(count > 1 for group in plot.observations for count in group.count)
    caption = _sentences(lines, rivals, _TIED if tied else None, plot.note)
    stress = stress_name(plot.stress, results)
    alt = f"Plot of life against {stress}, with the test data and the use condition, {results.use}."
    name = f"life-stress-{index + 1}" if index else "life-stress"
    place = section if plot.lines else "data"
    return Plate(name, place, f"Life against {stress}", caption, alt, plot, 72)


def on_equivalent_time(plot: ProbabilityPlot, results: Results) -> bool:
    """Units that followed a profile can be drawn against a fitted line in no other way."""
    return any(stress.test_varies for stress in results.stresses) and plot.use is not None


def _probability(plot: ProbabilityPlot, results: Results, exhibits: Exhibits) -> Plate:
    model, section = _origin(results)
    fitted = any(level.line for level in plot.levels)
    caption = _sentences(
        f"Points are {plot.estimator} estimates; failures at the same time share one.",
        f"Lines are from {model}; it fits where the points follow them." if fitted else None,
        f"The band has {_band(results, exhibits)}." if plot.use and plot.use.lower else None,
        plot.note,
    )
    title = f"{wording.capitalised(plot.paper)} probability plot"
    title += " on equivalent time at use" * on_equivalent_time(plot, results)
    alt = f"{title}: the share failed against time at {wording.counted(len(plot.levels), 'test condition')}."
    return Plate("probability", section if fitted else "data", title, caption, alt, plot, 84)


def _residuals(plot: ResidualPlot, results: Results) -> Plate:
    survivors = any(group.kind == "survivor" and group.x for group in plot.against_fitted)
    caption = _sentences(
        "Left: if the model is right, the residuals have the same centre and spread throughout.",
        "A triangle is a survivor, whose residual lies above its mark." if survivors else None,
        _TIED if any(count > 1 for group in plot.against_fitted for count in group.count) else None,
        "Right: if the distribution is right, the points follow the diagonal.",
        plot.note,
    )
    alt = "Standardised residuals against fitted life, and the cumulative hazard of the Cox-Snell residuals."
    return Plate("residuals", "checks", f"Residuals of {_origin(results)[0]}", caption, alt, plot, 54)


def _forest(results: Results) -> Iterator[Plate]:
    rows, methods, p = [], [], 0.0
    for model in ranked(results):
        if not (bound := model.bound) or not (life := model.quantile(bound.p)) or not life.estimate:
            continue
        p = bound.p
        methods.append(METHOD_LABELS[bound.method])
        lower, upper = life.limits(bound.method) or (None, None)
        sides = [side for side in ("lower", "upper") if f"{bound.method} {side}" in life.unbounded]
        row = ForestRow(name_of(model), "plausible", life.estimate, lower, upper, sides)
        if model.name == results.primary:
            rows.append(replace(row, role="primary"))
        elif len(rows) < _MOST_FOREST_ROWS:
            rows.append(replace(row, role="rejected") if model.plausible is False else row)
    if len(rows) > 1:
        title = f"{wording.capitalised(wording.quantile_name(p))} at use under each model"
        caption = _sentences(
            f"Bars are two-sided {wording.percent(results.confidence)}",
            f"{' or '.join(dict.fromkeys(methods))} limits, so that the left end is the lower bound.",
            "Any arrow marks a limit that is unbounded or off the scale." if _runs_off(rows) else None,
            f"The {len(rows)} best are shown." if len(rows) < len(methods) else None,
        )
        alt = (
            f"Forest plot of the {wording.quantile_name(p)} at use, with its limits, for {len(rows)} models."
        )
        yield Plate("models", "models", title, caption, alt, Forest(p, rows), max(32, 14 + 4.6 * len(rows)))


def _runs_off(rows: list[ForestRow]) -> bool:
    """Whether a bar may be cut. No axis is cut within a decade of its estimates."""
    return any(
        row.open_sides
        or (row.lower or row.estimate) < row.estimate / 10
        or (row.upper or 0) > row.estimate * 10
        for row in rows
    )


def _charts(charts: Sequence[Chart], name: str, place: str) -> Iterator[Plate]:
    for index, chart in enumerate(charts, 1):
        alt = f"{chart.title}: {chart.y_label} against {chart.x_label}."
        yield Plate(f"{name}-{index}" if index > 1 else name, place, chart.title, chart.caption, alt, chart)
