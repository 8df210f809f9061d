"""A stability study as the subject of an analysis. Its one claim is the shelf life."""

import numpy as np
from scipy import special

from altreport import wording
from altreport.degradation.checks import SIGNIFICANCE, growing_scatter
from altreport.degradation.shelf_life import Stability
from altreport.diagnostics.finding import Finding, judged, not_run
from altreport.errors import Unsuited
from altreport.inference.bound import with_verdict
from altreport.inference.candidate import Candidate, Support
from altreport.observations.measurements import Measurements
from altreport.results.document import Results
from altreport.results.model import Bound, ModelResult, Parameter
from altreport.results.plots import PlotData
from altreport.results.records import finite
from altreport.study.path_specs import Prepared, prepared
from altreport.study.schema import Study
from altreport.study.storage import Allowance, allowance, further_statements, reason_for
from altreport.subjects.measured.figures import stability_figures
from altreport.subjects.measured.schedule import listing, not_analysed, what_was_measured
from altreport.subjects.subject import Subject
from altreport.subjects.summary import Tested

_MOST_NAMED = 4
_POOLING = {
    "one_line": (
        "one line for all batches",
        "Neither the slopes nor the intercepts differ at the 0.25 level, so the batches are pooled.",
    ),
    "one_slope": (
        "one slope, with an intercept for each batch",
        "The slopes may be pooled at the 0.25 level and the intercepts may not, so the worst batch decides.",
    ),
    "own_lines": (
        "a line for each batch",
        "The slopes differ at the 0.25 level, so nothing is pooled but the error, and the worst batch "
        "decides.",
    ),
}


class BatchLines(Candidate):
    """The one model of a stability study. Its bound is Student's, and it has no distribution of life."""

    def __init__(self, study: Study, readings: Prepared, allowed: Allowance) -> None:
        self.study, self.table, self.label = study, readings.data, "a line for each batch"
        self.name = study.models[0].name if study.models else "linear-linear"
        self.regression: Stability | None = None
        self.obstacle: str | None = None
        try:
            self.regression = Stability(study, readings, allowed)
        except Unsuited as error:
            self.obstacle = str(error)

    @property
    def fitted(self) -> None:
        return None

    def support_without_model(self) -> Support | None:
        if (fit := self.regression) is None:
            return None
        estimate, lower = finite(fit.mean_crossing), fit.supported or None
        bound = Bound(p=0.5, estimate=estimate, lower=lower, method="exact", level=fit.level)
        return Support(with_verdict(self.study, bound, unbounded=True), unbounded=True)


class StabilityStudy(Subject[BatchLines]):
    as_read: Measurements

    def __init__(self, study: Study, as_read: Measurements) -> None:
        self.study, self.as_read, self.prepared = study, as_read, prepared(study, as_read)
        self.table = self.prepared.data.select(self.prepared.data.aged)
        self.candidates = [
            lines := BatchLines(study, self.prepared, allowance(study, as_read, self.prepared))
        ]
        self.fit, self.obstacle = lines.regression, lines.obstacle

    def _pooling(self, fit: Stability) -> tuple[str, str]:
        """Name the lines, and give the reason for them."""
        if len(fit.batches) > 1:
            return _POOLING[fit.lines.name]
        return "one line", "There is one batch, so nothing is pooled."

    def estimates(self, candidate: BatchLines) -> ModelResult:
        if self.fit:
            return _regression(self.study, candidate.name, self._pooling(self.fit)[0], self.fit)
        return ModelResult(
            name=candidate.name,
            label=candidate.label,
            distribution="degradation",
            status="not_estimable",
            reason=self.obstacle,
        )

    @property
    def rows_judge(self) -> bool:
        return False

    @property
    def tested(self) -> Tested:
        speeds_up = self.fit is not None and self.fit.allowance.speeds_up
        return what_was_measured(self.study, self.as_read, self.prepared, speeds_up=speeds_up)

    @property
    def findings(self) -> list[Finding]:
        return _findings(self.study, self.prepared, self.fit) if self.fit else []

    def statement(self, digits: int, *, placed: bool) -> list[str | None]:
        if self.fit is None:
            return ["These data give no shelf life.", self.obstacle]
        return [shelf_life_sentence(self.study, self.fit, digits)]

    def verdict(self) -> str | None:
        if (required := self.study.requirement) is None:
            return None
        if (bound := self.claim.bound) is None:
            return "The required shelf life cannot be judged."
        least = wording.with_unit(wording.stated(required.at_least), self.study.time.unit)
        return (
            f"The required shelf life of {least} is "
            f"{'' if bound.verdict == 'demonstrated' else 'not '}supported."
        )

    def why_primary(self) -> str:
        return self._pooling(self.fit)[1] if self.fit else "It could not be fitted."

    def assumptions(self) -> list[str]:
        extended = (
            [reason_for(self.fit.allowance)] if self.fit and self.fit.supported > self.fit.covered else []
        )
        return extended + not_analysed(self.study, self.prepared)

    def plots(self, results: Results) -> PlotData:
        table, note = listing(self.study, self.as_read)
        figures = stability_figures(self.study, self.fit) if self.fit else []
        return PlotData(listing=table, listing_note=note, paths=figures)


def shelf_life_sentence(study: Study, fit: Stability, digits: int) -> str:
    assert study.degradation is not None

    def period(time: float) -> str:
        return wording.with_unit(wording.number(time, digits, down=True), study.time.unit)

    place = f" at {study.use_label}" if study.stresses else ""
    whose = f" of batch {fit.batches[fit.deciding]}" if len(fit.lines.coefficients) > 1 else ""
    sides = "two-sided" if len(fit.limits) > 1 else "one-sided"
    bound = f"The {sides} {wording.percent(fit.level)} bound on the mean {study.degradation.name}"
    direction = min(fit.limits, key=lambda limit: fit.crossings(fit.t)[limit].min())
    limit = (
        "the limit of "
        f"{wording.with_unit(wording.stated(float(f'{fit.limits[direction]:.6g}')), study.degradation.unit)}"
    )
    if not fit.crossing:
        return f"These data support no shelf life{place}. {bound}{whose} is past {limit} from the start."
    meets = (
        f"{bound}{whose} meets {limit} at {period(fit.crossing)}."
        if fit.crossing < np.inf
        else f"{bound} never meets {limit}."
    )
    covered = wording.with_unit(wording.stated(fit.covered), study.time.unit)
    capped = None
    if fit.cap < fit.crossing:
        youngest = fit.batches[fit.last_ages == fit.covered].tolist()
        whose = (
            f" of batch {wording.listing(youngest[:_MOST_NAMED])}" if len(youngest) < len(fit.batches) else ""
        )
        capped = (
            f"The measurements{whose} cover {covered}, which caps the extrapolation at {period(fit.cap)}."
        )
        if fit.cap == fit.covered:
            capped = f"The measurements{whose} cover {covered}. {reason_for(fit.allowance)}"
    return wording.sentences(
        f"These data support a shelf life of {period(fit.supported)}{place}.", meets, capped
    )


def _regression(study: Study, name: str, label: str, fit: Stability) -> ModelResult:
    lines, count = fit.lines, len(fit.y)
    t = special.stdtrit(lines.freedom, (1 + study.confidence) / 2)
    whose = f" of batch {fit.batches[fit.deciding]}" if len(lines.coefficients) > 1 else ""
    rows = zip(
        ("intercept", "b"),
        ("Intercept", "Slope"),
        "ab",
        lines.coefficients[fit.deciding],
        np.sqrt(lines.covariances[fit.deciding, ::2]),
        strict=True,
    )
    parameters = [
        Parameter(
            name=key,
            label=f"{called}{whose}",
            symbol=symbol,
            estimate=at,
            se=se,
            exact=(at - t * se, at + t * se),
        )
        for key, called, symbol, at, se in rows
    ]
    parameters.append(
        Parameter(
            name="sigma", label="Pooled error", symbol="σ", estimate=np.sqrt(lines.squares / lines.freedom)
        )
    )
    return ModelResult(
        name=name,
        label=label,
        distribution="degradation",
        status="ok",
        equations=[f"{fit.response.written} = a + b {fit.path.written.replace('τ', 't')} + σe"],
        loglik=float(
            fit.response.log_slope(fit.data.value).sum()
            - count / 2 * (np.log(2 * np.pi * lines.squares / count) + 1)
        ),
        free_parameters=lines.size + 1,
        parameters=parameters,
    )


def _open_statements(study: Study, fit: Stability) -> list[Finding]:
    """Say which statement would allow how much, where the cap decides and the study has left one open."""
    unit = study.time.unit
    periods = {
        keys: min(fit.crossing, other.cap(fit.covered, unit))
        for keys, other in further_statements(fit.allowance).items()
    }
    options = [
        f"`{keys}` would support {wording.with_unit(wording.number(period, 3, down=True), unit)}"
        for keys, period in periods.items()
        if period > fit.supported
    ]
    if not options:
        return []
    warning = (
        "The study does not say all that decides the extrapolation. Under `shelf_life`, if it is true, "
        f"{wording.listing(options)}."
    )
    return [judged("storage", "What allows an extrapolation", warning, warning)]


def _findings(study: Study, readings: Prepared, fit: Stability) -> list[Finding]:
    data, findings = fit.data, _open_statements(study, fit)
    if len(early := data.age[readings.past_limit(study, data) & (data.age <= fit.supported)]):
        first = wording.with_unit(wording.stated(early.min()), study.time.unit)
        warning = (
            f"Within the supported period, {wording.counted(len(early), 'measurement')} reached the limit, "
            f"the first at {first}."
        )
        findings.append(judged("past_limit", "Single measurements", warning, warning))
    if len(fit.batches) < 3:
        warning = (
            f"There {'is one batch' if len(fit.batches) == 1 else 'are two batches'}. At least three are "
            "usual, to show how batches differ."
        )
        findings.append(judged("batches", "The number of batches", warning, warning))
    name = "path_shape", "Straightness"
    if test := fit.curvature:
        warning = (
            f"The measurements bend away from a straight line ({wording.p_value(test.p)}), so the shelf "
            "life may be wrong. Try another `response` or `path`."
        )
        bends = test.p < SIGNIFICANCE
        sentence = warning if bends else "The measurements do not clearly bend away from the fitted lines."
        findings.append(
            judged(*name, sentence, warning if bends else None, statistic=test.statistic, p_value=test.p)
        )
    else:
        findings.append(not_run(*name, "There are too few ages to show a bend."))
    return [*findings, growing_scatter(data.age, fit.lines.residuals)]
