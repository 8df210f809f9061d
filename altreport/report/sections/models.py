"""The sections on the models: side by side, the primary one, its predictions, and competing modes."""

from collections.abc import Iterator
from dataclasses import replace

from altreport import wording
from altreport.report import captions
from altreport.report.blocks import (
    LINE_BREAK,
    Block,
    Cell,
    Column,
    Equations,
    Folded,
    Heading,
    Paragraph,
    Span,
    Table,
    Text,
    bullets,
    equation,
    prose,
)
from altreport.report.labels import (
    BOLTZMANN,
    REQUIREMENT_VERDICTS,
    any_varying,
    headline_bound,
    headline_share,
    name_of,
    ranked,
)
from altreport.report.tables import estimates
from altreport.report.tables.stored import stored_table
from altreport.results.document import CompetingModes, Results
from altreport.results.model import ModelResult, Parameter
from altreport.results.partial import shown_equations, shown_parameters
from altreport.results.plots import PlotData
from altreport.results.records import METHOD_LABELS
from altreport.study.schema import IntervalMethod

_SYMBOLS = {
    "R(t)": "R(t) is the share of units still working at age t.",
    "ln η": "η is the time scale.",
    "Φ": "Φ is the standard normal distribution function.",
    "kT": f"T is the temperature in kelvin, and Boltzmann’s constant {BOLTZMANN}.",
}


def compared(results: Results, exhibits: PlotData) -> Iterator[Block]:
    """Set the models side by side. Those fitted to pooled failure modes say nothing of the product."""
    blocks: list[Block] = [comparison(results), _unfitted(results)]
    if results.answer.basis == "modes":
        yield Folded.of(
            "Models fitted to all failure modes as one, which can overstate life many times over", blocks
        )
    elif len(results.models) == 1 and results.model().status == "ok":
        yield Folded.of("The fit’s likelihood", blocks)
    else:
        fitted, tried = len(ranked(results)), len(results.models)
        text = "No model could be fitted to these data."
        if fitted:
            text = wording.sentences(
                f"Of the {tried} models tried, {fitted} could be fitted." if fitted < tried else None,
                None if results.needs_no_model else f"The primary model is {name_of(results.model())}.",
                results.primary_reason,
                "Models that fit alike can part widely at use." if fitted > 1 and results.stresses else None,
            )
        yield Paragraph(text, "lead-in")
        yield from (blocks[0], *_other_forms(results), *captions.forest(results), blocks[1])


def _other_forms(results: Results) -> Iterator[Equations]:
    """Define the models in which stress acts otherwise than the stated relationship has it."""
    others = [model for model in ranked(results) if not model.declared and model.name != results.primary]
    if lines := [f"{name_of(model)}: {'; '.join(shown_equations(model, results))}" for model in others]:
        yield Equations([equation(line) for line in lines], _glossary(lines))


def assumed(results: Results) -> Iterator[Block]:
    if results.assumptions:
        yield Heading("What the study assumes")
        yield bullets(results.assumptions)


def primary(results: Results, exhibits: PlotData) -> Iterator[Block]:
    if results.answer.basis == "modes":
        return
    if (model := results.model()).status == "ok":
        before = ""
        gives = f"the life t of a unit{' at constant stress' if any_varying(results) else ''} as follows"
        if model.derived:
            before = (
                "A unit ages A times as fast at the accelerated condition as at use, so no life-stress "
                "relationship is needed. "
            )
            gives = "its reliability from t, its equivalent time at use"
        yield Paragraph(
            (f"{before}The primary model, ", Span(name_of(model)), f", gives {gives}."), "lead-in"
        )
        lines = shown_equations(model, results)
        yield Equations([equation(line) for line in lines], _glossary(lines))
        yield from fit_tables(model, results)
    yield from captions.main_figures(results, exhibits, "primary")  # a prior gives lines without a fit
    yield from assumed(results)


def fit_tables(model: ModelResult, results: Results) -> Iterator[Block]:
    """Give a model's parameters and its levels, with the other kinds of limit folded away."""
    yield estimates.parameters(model, results)
    yield from map(stored_table, model.tables)
    yield estimates.levels(model, results)
    tables = (table(model, results, every_kind=True) for table in (estimates.parameters, estimates.levels))
    yield Folded.of("Standard errors, and the other kinds of limit", tables)


def predictions(results: Results, exhibits: PlotData) -> Iterator[Block]:
    modes = results.modes if results.answer.basis == "modes" else None
    life = modes or results.model()
    if not (life.quantiles or life.reliability or life.mean):
        return
    shares = [headline_share(results), *(quantile.p for quantile in life.quantiles)]
    p = next((share for share in shares if share not in (None, 0.5)), None)
    text = wording.sentences(
        f"These are the predictions at {results.use}{', with all modes acting' if modes else ''}."
        if results.stresses
        else None,
        f"The {wording.quantile_name(p)} is the age by which {wording.percent(p)} of units have failed."
        if p
        else None,
        "Limits allow for the size of the sample, but not for a wrong model.",
    )
    yield Paragraph(text, "lead-in")
    title, bound = "Life and reliability at use", results.answer.bound
    yield estimates.predictions(life, results, bound, title)
    yield bullets(life.notes, "notes")
    every_kind = estimates.predictions(life, results, bound, title, every_kind=True)
    yield Folded.of("The other kinds of limit", [every_kind])
    yield from captions.main_figures(results, exhibits, "predictions")
    yield from captions.charts(life.charts, "modes" if modes else "primary")


def competing_modes(results: Results, exhibits: PlotData) -> Iterator[Block]:
    if not (modes := results.modes):
        return
    yield Paragraph(modes.sentence, "lead-in")
    yield _mode_shares(modes, results)
    for model in (model for model in modes.models if model.status == "ok"):
        yield Heading(name_of(model))
        lines = shown_equations(model, results)
        yield Equations([equation(line) for line in lines], _glossary(lines))
        yield from fit_tables(model, results)
    yield from captions.main_figures(results, exhibits, "modes")
    yield from assumed(results)


def _glossary(equations: list[str]) -> str:
    """Explain the symbols that are not parameters, and so are in no table."""
    text = " ".join(equations)
    return " ".join(meaning for symbol, meaning in _SYMBOLS.items() if symbol in text)


def bootstrap_notes(model: ModelResult | CompetingModes) -> list[str]:
    if not (bootstrap := model.bootstrap):
        return []
    drawn = f"The bootstrap drew {wording.counted(bootstrap.replicates, 'replicate')} for each limit"
    lost = "All could be fitted."
    if most := max(bootstrap.most_failed, bootstrap.failed):
        lost = (
            f"Those that could not be fitted were left out: {bootstrap.failed:,} for the lower bound of the "
            f"first page’s life, and at most {most:,} for any limit."
        )
    return [f"{drawn}, with seed {bootstrap.seed}. {lost} {bootstrap.scheme}"]


def comparison(results: Results) -> Table:
    models = ranked(results)
    columns = [Column("Model", numeric=False), *map(Column, ("k", "Log-lik.", "AICc", "BIC"))]
    life, caption = _life_columns(models, results)
    judged = bool(life and results.requirement and results.answer.basis == "primary")
    columns += life + ([Column("Requirement", numeric=False)] if judged else [])
    caption = f"k is the number of parameters estimated. A lower AICc or BIC is a better fit. {caption}"
    if life and results.answer.bound != results.model().bound:
        caption += " They are for comparison: only a bound on the first page is claimed."
    title = "The fitted models, best first" if len(models) > 1 else "The fitted model"
    table = Table(title, columns, caption, compact=True)
    gap = wording.stated(results.plausible_gap)
    rejected = f"The data reject this model: its AIC is more than {gap} above the best candidate’s."
    if not all(model.declared for model in models):
        rejected += " Only the models with the stated relationship are candidates."
    for model in models:
        name = Cell(name_of(model), mark=table.footnote(rejected if model.plausible is False else None))
        criteria = map(Cell.decimals, (model.loglik, model.aicc, model.bic))
        cells: list[str | Cell] = [
            name,
            Cell.decimals(model.free_parameters, 0),
            *criteria,
            *(_life(model, results, table) if life else []),
        ]
        if judged:
            bound = headline_bound(model, results)
            verdict = (bound.verdict if bound else None) or "undetermined"
            cells.append(Cell(*REQUIREMENT_VERDICTS[verdict]))
        table.add(*cells, style="primary" if model.name == results.primary else "")
    return table


def _life_columns(models: list[ModelResult], results: Results) -> tuple[list[Column], str]:
    if not (bounds := [bound for model in models if (bound := headline_bound(model, results))]):
        return [], ""
    group = wording.heading(
        f"{wording.capitalised(wording.quantile_name(bounds[0].p))} at use", results.time_unit
    )
    columns = [Column(label, group=group) for label in ("Estimate", wording.lower_bound(bounds[0].level))]
    usual = _usual_method(results)
    unless = ", unless marked" if any(bound.method != usual for bound in bounds) else ""
    return columns, f"The bounds are by the {METHOD_LABELS[usual]} method{unless}."


def _usual_method(results: Results) -> IntervalMethod:
    bounds = [results.answer.bound, *(model.bound for model in ranked(results))]
    return next((bound.method for bound in bounds if bound), "likelihood")


def _life(model: ModelResult, results: Results, table: Table) -> list[Cell]:
    if not (bound := headline_bound(model, results)):
        return [Cell(wording.MISSING)] * 2
    life = model.life(bound.p)
    reason = life.reason if life else None
    estimate, lower = Cell.number(bound.estimate), Cell.number(bound.lower, down=True)
    if bound.estimate is None:
        return [replace(estimate, mark=table.footnote(reason)), lower]
    if bound.lower is not None:
        other = (
            f"By the {METHOD_LABELS[bound.method]} method." if bound.method != _usual_method(results) else ""
        )
        return [estimate, replace(lower, mark=table.footnote(other))]
    unbounded = life is not None and f"{bound.method} lower" in life.unbounded
    return [estimate, Cell("unbounded" if unbounded else wording.MISSING, "remark", table.footnote(reason))]


def in_full(results: Results, exhibits: PlotData) -> Iterator[Block]:
    """Tabulate what each model is, so that a reader can rebuild any of them."""
    models = ranked(results)
    complete = any(model.l1 is not None for model in models)
    if not complete and all(model is results.model() for model in models):
        return
    columns = [Column("Model", False), Column("Form and estimates", False)]
    if complete:
        columns += [Column("L1"), Column("L2")]
    caption = "L1 sums the absolute differences between each life and its fitted mean, and L2 their squares."
    table = Table("Equations and estimates", columns, caption if complete else "")
    for model in models:
        lines: list[Text] = [(equation(line), LINE_BREAK) for line in shown_equations(model, results)]
        form: Text = (*lines, "; ".join(map(_assignment, shown_parameters(model))))
        cells = [Cell.number(model.l1), Cell.number(model.l2)] if complete else []
        table.add(
            name_of(model),
            Cell(form, "form"),
            *cells,
            style="primary" if model.name == results.primary else "",
        )
    yield Folded.of("Each model’s equations and estimates", [table])


def _assignment(parameter: Parameter) -> str:
    value = wording.with_unit(wording.number(parameter.estimate), parameter.unit)
    return f"{parameter.symbol} = {value}".replace(" ", "\N{NO-BREAK SPACE}") + (
        " (assumed)" if parameter.fixed else ""
    )


def _unfitted(results: Results) -> Table:
    """Tabulate the models without a fit. Those that share a reason share a row."""
    names: dict[tuple[str, str], list[str]] = {}
    for model in results.models:
        if model.status != "ok":
            outcome = "Not estimable" if model.status == "not_estimable" else "Fit failed"
            names.setdefault((outcome, model.reason or ""), []).append(name_of(model))
    table = Table("Models without a fit", [Column(label, False) for label in ("Model", "Outcome", "Reason")])
    for (outcome, reason), models in names.items():
        table.add(", ".join(models), Cell(outcome, "caution"), Cell(prose(reason)))
    return table


def _share(share: float) -> str:
    return "< 0.1%" if share < 0.001 else "> 99.9%" if share > 0.999 else f"{100 * share:.1f}%"


def _mode_shares(modes: CompetingModes, results: Results) -> Table:
    # A mode's own bound would lie above the claim, and is no bound on the product's life.
    life = _life_columns(modes.models, results)[0][:1]
    columns = [
        Column("Mode", False),
        Column("Failures in the test"),
        Column("Share of failures at use"),
        *life,
    ]
    table = Table("The failure modes", columns, "Each life is that of the mode alone." if life else "")
    by_mode = {model.mode: model for model in modes.models}
    for share in modes.shares:
        model = by_mode.get(share.mode)
        at_use = wording.MISSING if share.share_at_use is None else _share(share.share_at_use)
        cells = _life(model, results, table)[:1] if model and life else [Cell(wording.MISSING)] * len(life)
        name = Cell(share.mode, mark=table.footnote(model.reason if model else None))
        table.add(
            name,
            Cell.stated(share.failures),
            Cell(at_use, value=share.share_at_use),
            *cells,
            style="primary" if share.mode == modes.dominant else "",
        )
    return table
