"""The sections of a qualification's report."""

from collections import Counter
from collections.abc import Iterator

from altreport import wording
from altreport.report.agreement import WEAKER_CHECK
from altreport.report.blocks import (
    Block,
    Cell,
    Column,
    Fact,
    Facts,
    Items,
    KeyFigures,
    Paragraph,
    Reference,
    Report,
    Section,
    Span,
    Table,
    Text,
    TitleBlock,
    arranged,
    prose,
)
from altreport.report.qualification import summary
from altreport.report.sections import record
from altreport.results.qualification import BenchmarkResult, Qualification
from altreport.results.records import Provenance

_MOST_FAILURES = 4
_ORIGINS = {"published": "Published", "R": "Computed in R", "mathematics": "Mathematics"}
_R_VERDICTS = {"agrees": ("Agrees", "good"), "differs": ("Differs", "bad"), "not_run": ("Not run", "caution")}
_VALUES = (
    "Each benchmark was read and analysed by the same code as any study. A value passes when its difference "
    "from the expected one is within the tolerance, which is relative (rel.) or absolute (abs.). Lives are "
    "at the use condition, in the unit of the data, and their limits are 90% limits."
)
_SOURCES = (
    "The values from R were computed before this release by `inputs/benchmarks/reference.R`, which is in "
    "this report’s folder with the data."
)
_SCOPE = {
    "The record": "The report’s folder holds the benchmarks and their data, and `manifest.json` has the "
    "SHA-256 of every file in it. `altreport verify` checks the folder against it. A checksum is not a "
    "signature: it does not show who made the folder.",
    "Not covered": "Files other than CSV, the Snakemake workflow, the figures and layout of a study’s "
    "report, the model checks, competing failure modes and test planning. Agreement on these benchmarks "
    "does not prove that every analysis is right, or that a model suits your data.",
    "Repeat it": "After any change to the software named here, run `altreport qualify` again.",
}


def qualification_report(qualification: Qualification, provenance: Provenance) -> Report:
    values = [_values(qualification, benchmark) for benchmark in qualification.benchmarks]
    scope = [
        record.created_with_seed(provenance),
        Fact("System", qualification.system),
        record.software(provenance),
    ]
    scope += [Fact(label, prose(text)) for label, text in _SCOPE.items()]
    sources: list[Block] = [Paragraph(prose(_SOURCES), "lead-in"), _sources(qualification)]
    body = [
        Section.of("values", "Expected and obtained values", [Paragraph(_VALUES, "lead-in"), *values]),
        Section.of("sources", "Sources of the expected values", sources),
        Section.of("crosscheck", "Cross-check in R", _in_r(qualification)),
        Section.of("provenance", "Software and scope", [Facts(scope, "small whole")]),
    ]
    sections = arranged([Section.of("summary", "Summary", _first_page(qualification, provenance))], body, [])
    title = f"Qualification of altreport {provenance.software['altreport']}"
    return Report("Qualification report", title, summary.outcome(qualification), provenance, sections)


def _first_page(qualification: Qualification, provenance: Provenance) -> Iterator[Block]:
    details: dict[str, Text] = {
        "System": qualification.system,
        "Python": provenance.software["Python"],
        "R": qualification.r.versions.get("R", "Absent"),
        "Issued": record.issued(provenance),
    }
    yield TitleBlock("Qualification report", f"altreport {provenance.software['altreport']}", details)
    yield KeyFigures(summary.key_figures(qualification), words=True)
    yield Paragraph(
        (Span(summary.outcome(qualification)), " ", summary.r_agreement(qualification).sentence), "answer"
    )
    facts = []
    if failures := summary.failures(qualification):
        listed: list[Paragraph | Items] = [Items(failures[:_MOST_FAILURES], start=1)]
        if others := failures[_MOST_FAILURES:]:
            listed.append(Paragraph(f"The tables mark the other {len(others)}.", "remark"))
        facts.append(Fact("Failures", listed, "bad"))
    kinds = Counter(qualification.sources[value.source].kind for value in qualification.values)
    origins = (
        f"{kinds['published']} are printed in the literature, {kinds['R']} were computed in R beforehand, "
        f"and {kinds['mathematics']} follow from mathematics. None comes from altreport: "
    )
    facts.append(Fact("Expected values", (origins, Reference("sources"), " names each source.")))
    use = "This report supports your own validation of the software for its intended use."
    yield Facts([*facts, Fact("Scope", f"{use} {record.CERTIFIES_NOTHING}")])
    yield _overview(qualification)


def _in_r(qualification: Qualification) -> Iterator[Block]:
    text = wording.sentences(
        "Every report has R fit its models again. This section tries that cross-check with the R of this "
        "installation.",
        summary.r_agreement(qualification).sentence,
        qualification.r.bridge
        and wording.sentences(f"R was reached through {qualification.r.bridge}.", qualification.r.note),
    )
    yield Paragraph(text, "lead-in")
    if qualification.r.bridge:
        yield _crosschecks(qualification)


def _overview(qualification: Qualification) -> Table:
    columns = [Column("Benchmark", False), Column("Values met"), Column("R agrees with")]
    table = Table("The benchmarks", [*columns, Column("Outcome", False)], compact=True)
    for benchmark in qualification.benchmarks:
        agreeing = sum(fit.verdict == "agrees" for fit in benchmark.crosschecks)
        table.add(
            benchmark.title,
            f"{sum(value.passed for value in benchmark.values)} of {len(benchmark.values)}",
            f"{agreeing} of {len(benchmark.crosschecks)}" if benchmark.crosschecks else wording.MISSING,
            _outcome(benchmark.passed),
        )
    return table


def _values(qualification: Qualification, benchmark: BenchmarkResult) -> Table:
    columns = [Column("Quantity", False), *map(Column, ("Expected", "Obtained", "Difference", "Tolerance"))]
    columns += [Column("Source", False), Column("Outcome", False)]
    table = Table(benchmark.title, columns, benchmark.about, compact=True)
    for analysis in dict.fromkeys(value.analysis for value in benchmark.values):
        table.add(Cell(analysis, span=len(columns)), style="subheading")
        for value in (value for value in benchmark.values if value.analysis == analysis):
            tolerance = f"{_small(value.tolerance).replace('.0e', 'e')} {value.measure[:3]}."
            table.add(
                value.quantity,
                _value(value.expected),
                _value(value.obtained, table.footnote(benchmark.error)),
                Cell(_small(value.difference), value=value.difference),
                Cell(tolerance if value.tolerance else "none", value=value.tolerance),
                qualification.sources[value.source].label,
                _outcome(value.passed),
            )
    return table


def _crosschecks(qualification: Qualification) -> Table:
    columns = [Column("Result", False), Column("Repeated in R by", False), Column("Values compared")]
    table = Table("Agreement with R on this installation", [*columns, Column("Verdict", False)], compact=True)
    for benchmark in (benchmark for benchmark in qualification.benchmarks if benchmark.crosschecks):
        table.add(Cell(benchmark.title, span=len(table.columns)), style="subheading")
        for fit in benchmark.crosschecks:
            weak = f"The weaker check: {WEAKER_CHECK}." if fit.engines and not fit.independent else None
            table.add(
                fit.analysis,
                Cell(", ".join(fit.engines) or wording.MISSING, mark=table.footnote(weak)),
                Cell.stated(fit.compared),
                Cell(*_R_VERDICTS[fit.verdict], mark=table.footnote(fit.reason)),
            )
    return table


def _sources(qualification: Qualification) -> Table:
    columns = [
        Column("Source", False),
        Column("Origin", False),
        Column("Values"),
        Column("Description", False),
    ]
    table = Table("Where the expected values come from", columns, compact=True)
    for name, source in qualification.sources.items():
        if count := sum(value.source == name for value in qualification.values):
            table.add(source.label, _ORIGINS[source.kind], Cell.stated(count), source.text)
    return table


def _value(value: float | str | None, mark: str = "") -> Cell:
    return Cell(summary.written(value), mark=mark, value=None if isinstance(value, str) else value)


def _outcome(passed: bool) -> Cell:
    return Cell("Passed", "good") if passed else Cell("Failed", "bad")


def _small(value: float | None) -> str:
    if not value:
        return wording.number(value)
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}e{int(exponent)}".replace("-", "−")
