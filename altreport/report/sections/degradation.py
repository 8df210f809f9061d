"""The sections that differ for a study of measurements: the data, the model, and their methods."""

from collections.abc import Iterator

from altreport import wording
from altreport.report import captions
from altreport.report.blocks import Block, Equations, Paragraph, Span, bullets, equation
from altreport.report.labels import BOLTZMANN, name_of
from altreport.report.sections import data, methods, models
from altreport.report.tables.stored import stored_table
from altreport.results.document import Results
from altreport.results.plots import PlotData

_PINHEIRO = "Pinheiro, J. C. and Bates, D. M. (2000). Mixed-Effects Models in S and S-PLUS. Springer."
_ESCOBAR = (
    "Escobar, L. A., Meeker, W. Q., Kugler, D. L. and Kramer, L. L. (2003). Accelerated destructive "
    "degradation tests: data, models, and analysis. In Mathematical and Statistical Methods in "
    "Reliability. World Scientific."
)
_LIFE = {
    "destructive": (
        "Each unit was measured once, so the scatter is taken to be the units’ own. The share failed by an "
        "age is the share of that scatter which lies past the limit."
    ),
    "repeated": (
        "Each unit has its own path, and fails when that path crosses the limit. The error of measurement "
        "plays no part in its life."
    ),
}


def tested(results: Results, exhibits: PlotData) -> Iterator[Block]:
    measured = results.degradation
    assert measured is not None
    what = f"The analysis covers {wording.counted(measured.measurements, 'measurement')} of {measured.name}"
    what += {
        "repeated": f" on {wording.counted(results.units, 'unit')}",
        "destructive": ", each of a different unit",
    }.get(measured.kind, "")
    if measured.batches > 1:
        what += f" in {measured.batches:,} batches"
    what += (
        f", at {wording.counted(results.data.levels, 'test condition')}." if results.data.levels > 1 else "."
    )
    bounds = f"Of these, {measured.censored:,} are known only as a bound." if measured.censored else ""
    yield Paragraph(wording.sentences(what, bounds, f"The limit is reached when {measured.criterion}."))
    if results.data.source:
        yield Paragraph((Span("Source."), " ", results.data.source))
    yield from (data.stresses_table(results), stored_table(measured.schedule), data.excluded_table(results))
    yield from captions.main_figures(results, exhibits, "data")
    yield bullets(results.data.reading, "notes")


def compared(results: Results, exhibits: PlotData) -> Iterator[Block]:
    assert results.degradation is not None
    if results.degradation.kind != "stability":
        yield from models.compared(results, exhibits)


def primary(results: Results, exhibits: PlotData) -> Iterator[Block]:
    measured, model = results.degradation, results.model()
    assert measured is not None
    if model.status != "ok":
        yield from models.assumed(results)
        return
    yield Paragraph(
        (
            Span(f"{name_of(model)}."),
            " ",
            wording.sentences(
                f"The measured {measured.modelled or measured.name} is y, at the age t.",
                _LIFE.get(measured.kind),
            ),
        ),
        "lead-in",
    )
    text = " ".join(model.equations)
    symbols = {
        "σe": "e is a standard normal error.",
        "τ": "τ is the equivalent age at use, and Δ[x] is the value of x on test less its value in use.",
        "kT": f"T is the temperature in kelvin, and Boltzmann’s constant {BOLTZMANN}.",
    }
    yield Equations(
        [equation(line) for line in model.equations],
        " ".join(meaning for key, meaning in symbols.items() if key in text),
    )
    yield from models.fit_tables(model, results)
    yield from captions.main_figures(results, exhibits, "primary")
    yield from models.assumed(results)


def used(results: Results, exhibits: PlotData) -> Iterator[Block]:
    yield from methods.with_references([*_models(results), *methods.further(results)])


def _models(results: Results) -> Iterator[methods.Method]:
    assert results.degradation is not None
    if results.degradation.kind == "stability":
        return
    text = (
        "The transformed response follows its path in use-equivalent time, with normal scatter, and stress "
        "only rescales time. Each model is fitted by maximum likelihood. The likelihood is that of the "
        "response as measured, so models with different transforms can be compared. AICc and BIC count the "
        "measurements."
    )
    if results.degradation.censored:
        text += " A measurement that is only a bound enters by its probability."
    yield "Estimation", text, [_ESCOBAR, methods.MEEKER]
    if results.degradation.kind == "repeated":
        text = (
            "The path’s start and rate vary from unit to unit, jointly normal, and an exponent is common to "
            "all. The likelihood is integrated exactly over the parameters in which the path is linear, and "
            "by adaptive Gauss-Hermite quadrature over any other, which is normal in its log. The path is "
            "not linearised. The share failed by an age is the share of paths past the limit then."
        )
        yield "Repeated measurements", text, [_PINHEIRO]
    yield from methods.limits_used(results)
    text = (
        "The model is compared in turn with freer ones: a rate for each level, a free exponent of time, "
        "and an exponent for each level. Each likelihood ratio is referred to the F distribution. Scatter "
        "is tested by the correlation of the residuals’ size with age. A check warns below p = 0.01. A "
        "pass means that no departure was found, not that there is none."
    )
    yield "Checks", text, []
