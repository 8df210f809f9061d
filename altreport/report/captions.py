"""The figures of a study's report as blocks: what each shows, with its caption and its alt text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from altreport import wording
from altreport.report.blocks import Figure
from altreport.report.labels import headline_bound, headline_share, name_of, ranked, stress_name
from altreport.results.degradation import PathFigure
from altreport.results.document import Results
from altreport.results.plots import LifeStressPlot, PlotData, ProbabilityPlot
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
    p: float | None
    rows: list[ForestRow]


@dataclass(frozen=True)
class SideBySide:
    left: Chart
    right: Chart


def main_figures(results: Results, exhibits: PlotData, section: str) -> list[Figure]:
    """Give this section's share of the life-stress, probability, reliability and profile plots.

    The first that exists goes on the first page. The others go with the model whose lines they show, or with
    the data if they show none.
    """
    modes = results.answer.basis == "modes"
    model = "modes" if modes else "primary"
    placed: list[tuple[str, Figure]] = [(path.section, _paths(path)) for path in exhibits.paths]
    placed += [
        (model if plot.lines else "data", _life_stress(plot, index, results, exhibits))
        for index, plot in enumerate(exhibits.life_stress)
    ]
    if paper := exhibits.probability:
        fitted = any(level.line for level in paper.levels)
        # Only this plot shows each category of a comparison with its own data.
        at = 0 if results.comparisons else len(placed)
        placed.insert(at, (model if fitted else "data", _probability(paper, results, exhibits)))
    if exhibits.reliability:
        placed.append(("predictions", _reliability(exhibits.reliability, exhibits.hazard)))
    placed += [("data", replace(chart, height=46)) for chart in charts(exhibits.profiles, "profile")]
    return [figure for at, (place, figure) in enumerate(placed) if (place if at else "summary") == section]


def _paths(plot: PathFigure) -> Figure:
    alt = f"{plot.title}: {plot.panels[0].y_label} against {plot.panels[0].x_label}."
    return Figure(plot.name, plot.title, plot.caption, alt, plot, 6 + 46 * plot.rows)


def _reliability(reliability: Chart, hazard: Chart | None) -> Figure:
    if hazard is None:
        return chart(reliability, "reliability")
    caption = f"Left: {reliability.caption[0].lower()}{reliability.caption[1:]} Right: {hazard.caption}"
    alt = "Reliability and the failure rate against time at use."
    return Figure(
        "reliability", "Reliability and hazard at use", caption, alt, SideBySide(reliability, hazard), 46
    )


def _origin(results: Results) -> str:
    """Name the model that the fitted lines come from."""
    return "the model of all failure modes" if results.answer.basis == "modes" else "the primary model"


def _band(results: Results, exhibits: PlotData) -> str:
    return f"a {wording.band(results.confidence, exhibits.band_method)}"


def _band_and_claim(results: Results, exhibits: PlotData) -> str:
    """Keep a reader from taking the band's edge for the claim, where it is not."""
    if not (bound := results.answer.bound) or bound.lower is None:
        return "No bound is claimed from the band."
    if bound.p is None:
        return "The marked bound is on the mean life, which is not among the lines."
    method = METHOD_LABELS[bound.method]
    return "The claim is the marked bound, and not the band’s edge." if method != exhibits.band_method else ""


def _life_stress(plot: LifeStressPlot, index: int, results: Results, exhibits: PlotData) -> Figure:
    model = _origin(results)
    lacking = "The failure modes have no combined model" if results.modes else "The primary model has no fit"
    lines = f"{lacking}, so no line is drawn."
    if plot.lines:
        lines = f"Lines are from {model}."
    if plot.lines and plot.lines[0].lower:
        banded = f"Lines are from {model}, with {_band(results, exhibits)}."
        lines = wording.sentences(banded, _band_and_claim(results, exhibits))
    rivals = (
        "A rival is a model that the data cannot reject and that points to another outcome."
        if plot.rivals
        else None
    )
    tied = any(count > 1 for group in plot.observations for count in group.count)
    caption = wording.sentences(lines, rivals, _TIED if tied else None, plot.note)
    stress = stress_name(plot.stress, results)
    alt = f"Plot of life against {stress}, with the test data and the use condition, {results.use}."
    name = f"life-stress-{index + 1}" if index else "life-stress"
    return Figure(name, f"Life against {stress}", caption, alt, plot, 64)


def on_equivalent_time(plot: ProbabilityPlot, results: Results) -> bool:
    """Whether times are converted to use, the one way to draw a line through units on a profile."""
    return any(stress.test_varies for stress in results.stresses) and plot.use is not None


def _probability(plot: ProbabilityPlot, results: Results, exhibits: PlotData) -> Figure:
    model = _origin(results)
    fitted = any(level.line for level in plot.levels)
    caption = wording.sentences(
        f"Points are {plot.estimator} estimates; failures at the same time share one.",
        f"Lines are from {model}; it fits where the points follow them." if fitted else None,
        f"The shaded area is {_band(results, exhibits)}." if plot.use and plot.use.lower else None,
        plot.note,
    )
    title = f"{wording.capitalised(plot.paper)} probability plot"
    if on_equivalent_time(plot, results):
        title += " on equivalent time at use"
    alt = f"{title}: the share failed against time at {wording.counted(len(plot.levels), 'test condition')}."
    return Figure("probability", title, caption, alt, plot, 68)


def residuals(results: Results, exhibits: PlotData) -> Iterator[Figure]:
    if not (plot := exhibits.residuals):
        return
    survivors = any(group.kind == "survivor" and group.x for group in plot.against_fitted)
    caption = wording.sentences(
        "Left: if the model is right, the residuals have the same centre and spread throughout.",
        "A triangle is a survivor, whose residual lies above its mark." if survivors else None,
        _TIED if any(count > 1 for group in plot.against_fitted for count in group.count) else None,
        "Right: if the distribution is right, the points follow the diagonal.",
        plot.note,
    )
    alt = "Standardised residuals against fitted life, and the cumulative hazard of the Cox-Snell residuals."
    yield Figure("residuals", f"Residuals of {_origin(results)}", caption, alt, plot, 42)


def forest(results: Results) -> Iterator[Figure]:
    rows, methods, p, fitted = [], [], headline_share(results), 0
    for model in ranked(results):
        if (
            not (bound := headline_bound(model, results))
            or not (life := model.life(bound.p))
            or not life.estimate
        ):
            continue
        # A model that was only compared for the claim has its bound, but no upper limit by that method.
        other = next(
            (method for method in (bound.method, *METHOD_LABELS) if life.limits(method)), bound.method
        )
        methods += [METHOD_LABELS[bound.method], METHOD_LABELS[other]]
        _, upper = life.limits(other) or (None, None)
        ends = {"lower": bound.method, "upper": other}
        sides = [side for side, method in ends.items() if f"{method} {side}" in life.unbounded]
        row = ForestRow(
            name_of(model), "plausible", bound.estimate or life.estimate, bound.lower, upper, sides
        )
        fitted += 1
        if model.name == results.primary:
            rows.append(replace(row, role="primary"))
        elif len(rows) < _MOST_FOREST_ROWS:
            rows.append(replace(row, role="rejected") if model.plausible is False else row)
    if len(rows) > 1 and results.answer.basis != "modes":
        title = f"{wording.capitalised(wording.quantile_name(p))} at use under each model"
        caption = wording.sentences(
            f"Bars are {wording.limits(results.confidence, ' or '.join(dict.fromkeys(methods)))}.",
            "The left end of each is the model’s bound in the table.",
            "Any arrow marks a limit that is unbounded or off the scale." if _runs_off(rows) else None,
            f"The {len(rows)} best are shown." if len(rows) < fitted else None,
        )
        alt = (
            f"Forest plot of the {wording.quantile_name(p)} at use, with its limits, for {len(rows)} models."
        )
        yield Figure("models", title, caption, alt, Forest(p, rows), max(30, 13 + 3.7 * len(rows)))


def _runs_off(rows: list[ForestRow]) -> bool:
    """Whether a bar may be cut. No axis is cut within a decade of its estimates."""
    return any(
        row.open_sides
        or (row.lower or row.estimate) < row.estimate / 10
        or (row.upper or 0) > row.estimate * 10
        for row in rows
    )


def chart(stored: Chart, name: str, height: float = 50) -> Figure:
    alt = f"{stored.title}: {stored.y_label} against {stored.x_label}."
    return Figure(name, stored.title, stored.caption, alt, stored, height)


def charts(stored: Sequence[Chart], name: str) -> list[Figure]:
    return [chart(plot, f"{name}-{index}" if index > 1 else name) for index, plot in enumerate(stored, 1)]
