"""A stability study as the subject of an analysis. Its one claim is the shelf life of its worst part."""

from functools import cached_property

import numpy as np
from scipy import special

from altreport import wording
from altreport.degradation.shelf_life import BatchRegression, Stability
from altreport.diagnostics.finding import Finding
from altreport.errors import Unsuited
from altreport.inference.bound import with_verdict
from altreport.inference.candidate import Candidate, Support
from altreport.models.spec import Predictor
from altreport.observations.measurements import Measurements
from altreport.results.document import Results
from altreport.results.model import Bound, ExpectedMeasurement, ModelResult, Parameter
from altreport.results.plots import PlotData
from altreport.results.records import finite
from altreport.study.exclusion import without_excluded_levels
from altreport.study.schema import Study
from altreport.study.stability import StabilityPart, stability_parts
from altreport.study.storage import reason_for
from altreport.subjects.measured.prediction import BatchPrediction, predictions
from altreport.subjects.measured.schedule import listing, not_analysed, what_was_followed
from altreport.subjects.measured.shelf_life_words import predicted_sentence, supported_sentence
from altreport.subjects.measured.stability_checks import few_batches, not_covered, real_time_findings
from altreport.subjects.measured.stability_figures import prediction_figures, real_time_figures
from altreport.subjects.subject import Subject
from altreport.subjects.summary import Tested

_SAME_MECHANISM = (
    "The prediction takes it that one mechanism, on the stated relationships, acts at the accelerated "
    "conditions and in storage, and that the product meets the stated conditions inside its package."
)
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
    """The lines of one attribute in one package, whose bound is Student's."""

    def __init__(self, part: StabilityPart) -> None:
        self.part, self.study, self.table = part, part.study, part.as_read
        self.name = part.study.models[0].name if part.study.models else "linear-linear"
        self.label = "a line for each batch"
        self.fit: Stability | None = None
        self.obstacle: str | None = None
        try:
            self.fit = Stability(part)
        except Unsuited as error:
            self.obstacle = str(error)

    @property
    def fitted(self) -> None:
        return None

    def support_without_model(self) -> Support | None:
        if (fit := self.fit) is None:
            return None
        estimate, lower = finite(fit.middle.mean_crossing), fit.supported or None
        bound = Bound(p=0.5, estimate=estimate, lower=lower, method="exact", level=fit.level)
        return Support(with_verdict(self.study, bound, unbounded=True), unbounded=True)

    @property
    def rank(self) -> tuple[float, float]:
        """Lowest for the worst. One that has no fit could be worse than any."""
        return (self.fit.supported, self.fit.crossing) if self.fit else (-1.0, 0.0)

    def responses(self) -> list[ExpectedMeasurement]:
        """Give the value expected at each age that the study asks about."""
        if (fit := self.fit) is None:
            return []
        responses = []
        for time in self.study.predict.times:
            mean, lower, upper = fit.expected_at(time)
            responses.append(ExpectedMeasurement(time=time, estimate=mean, exact=(lower, upper)))
            if fit.allowance.speeds_up and time > fit.covered:
                reason = "The measurements move towards the limit ever faster, so no line is extended."
                responses[-1] = ExpectedMeasurement(time=time, estimate=None, reason=reason)
        return responses


class Prediction(Candidate):
    """The worst batch's predicted shelf life. It stands in where there are no real-time lines."""

    def __init__(self, worst: BatchPrediction) -> None:
        chosen = worst.test.claim.chosen
        self.worst, self.study, self.table = worst, worst.part.study, worst.batch.table
        self.name, self.label = chosen.name, chosen.label

    @property
    def fitted(self) -> None:
        return None

    def support_without_model(self) -> Support | None:
        if (bound := self.worst.bound) is None:
            return None
        verdict = "not_demonstrated" if self.study.requirement else None
        return Support(bound.model_copy(update={"rests_on": "prediction", "verdict": verdict}))


class StabilityStudy(Subject[Candidate]):
    as_read: Measurements

    def __init__(self, study: Study, as_read: Measurements) -> None:
        # Whatever it names, a stability study has the one model of the part that decides.
        self.study, self.as_read = study.model_copy(update={"primary": None}), as_read
        self.parts = stability_parts(study, as_read)
        self.lines = list(map(BatchLines, self.parts))
        self.deciding = min(self.lines, key=lambda lines: lines.rank)
        self.batch_predictions = predictions(self.parts)
        self.worst_prediction = min(self.batch_predictions, key=lambda batch: batch.lower, default=None)
        # The prediction is the answer only where the real-time measurements give no line at all.
        self.predicted = None if any(lines.fit for lines in self.lines) else self.worst_prediction
        self.candidates = [Prediction(self.predicted) if self.predicted else self.deciding]
        stored = self.deciding.part.stored
        data = (
            stored.data if stored and not self.batch_predictions else without_excluded_levels(study, as_read)
        )
        self.table = data.select(data.aged)

    @property
    def extrapolated(self) -> Subject[Candidate] | None:
        return self.predicted.test if self.predicted else None  # real time extrapolates in no stress

    @property
    def _fits(self) -> list[Stability]:
        """Those of the parts that have one, the worst first."""
        return [lines.fit for lines in sorted(self.lines, key=lambda lines: lines.rank) if lines.fit]

    @property
    def predictors(self) -> list[Predictor]:
        return self.batch_predictions[0].test.predictors if self.batch_predictions else []

    def estimates(self, candidate: Candidate) -> ModelResult:
        if self.predicted:
            return self.predicted.test.primary.model_copy(
                update={"quantiles": [], "bound": None, "bootstrap": None}
            )
        if fit := self.deciding.fit:
            result = _regression(candidate.name, fit)
            return result.model_copy(update={"responses": self.deciding.responses()})
        return ModelResult(
            name=candidate.name,
            label=candidate.label,
            distribution="degradation",
            status="not_estimable",
            reason=self.deciding.obstacle,
        )

    @property
    def rows_judge(self) -> bool:
        return False

    @cached_property
    def tested(self) -> Tested:
        fit = self.deciding.fit
        return what_was_followed(
            self.study,
            self.parts,
            modelled=(self.predicted or self.deciding.part).label,
            everywhere=bool(self.batch_predictions),
            speeds_up=fit is not None and fit.allowance.speeds_up,
        )

    @property
    def findings(self) -> list[Finding]:
        if self.predicted:
            batches = {batch.batch.name for batch in self.batch_predictions}
            return [*self.predicted.test.findings, *few_batches(len(batches)), *not_covered(self.parts)]
        return [*not_covered(self.parts), *real_time_findings(self._fits)] if self.deciding.fit else []

    def statement(self, digits: int, *, placed: bool) -> list[str | None]:
        if self.predicted:
            return [predicted_sentence(self.predicted, self.batch_predictions)]
        label, several = self.deciding.part.label, len(self.parts) > 1
        if (fit := self.deciding.fit) is None:
            whose = f", because there is none for {label}" if several else ""
            return [f"These data give no shelf life{whose}.", self.deciding.obstacle]
        return [
            supported_sentence(fit, digits, f"The worst of {self._judged} is {label}." if several else None)
        ]

    @property
    def _judged(self) -> str:
        attributes, groups = (
            {part.measured.name for part in self.parts},
            {part.group for part in self.parts},
        )
        counts = [(len(attributes), "attribute"), (len(groups), "presentation")]
        return " in ".join(wording.counted(*count) for count in counts if count[0] > 1)

    def verdict(self) -> str | None:
        if (required := self.study.requirement) is None:
            return None
        if (bound := self.claim.bound) is None:
            return "The required shelf life cannot be judged."
        least = wording.with_unit(wording.stated(required.at_least), self.study.time.unit)
        if self.predicted:
            meets = (
                "meets it, but is no real-time evidence"
                if self.predicted.lower >= required.at_least
                else "falls short of it"
            )
            return f"The required shelf life of {least} is not supported: the prediction {meets}."
        return (
            f"The required shelf life of {least} is "
            f"{'' if bound.verdict == 'demonstrated' else 'not '}supported."
        )

    def why_primary(self) -> str:
        if self.predicted:
            return self.predicted.test.why_primary()
        return _pooling(self.deciding.fit)[1] if self.deciding.fit else "It could not be fitted."

    def assumptions(self) -> list[str]:
        fit, fits = self.deciding.fit, self._fits
        sentences = [reason_for(fit.allowance)] if fit and fit.supported > fit.covered else []
        if self.predicted:
            sentences = [_SAME_MECHANISM, *self.predicted.test.assumptions()]
        if below := sum(int(np.count_nonzero(fit.data.side)) for fit in fits):
            sentences.append(
                f"Below quantitation: {wording.counted(below, 'result')}, each taken as zero or as the "
                "limit of quantitation, whichever way gives the shorter shelf life."
            )
        return [
            *sentences,
            *not_analysed(self.study, [p.stored for p in self.parts if p.stored and not self.predicted]),
        ]

    def plots(self, results: Results) -> PlotData:
        table, note = listing(self.study, self.as_read)
        figures = real_time_figures(self._fits)
        figures += prediction_figures(self.worst_prediction) if self.worst_prediction else []
        return PlotData(listing=table, listing_note=note, paths=figures)


def _pooling(fit: BatchRegression) -> tuple[str, str]:
    """Name the lines, and give the reason for them."""
    if len(fit.batches) == 1:
        return "one line", "There is one batch, so nothing is pooled."
    if not fit.tests:
        return "a line for each batch", "There is no scatter to test the batches by, so nothing is pooled."
    return _POOLING[fit.lines.name]


def _regression(name: str, fit: BatchRegression) -> ModelResult:
    lines, count = fit.lines, len(fit.y)
    t = special.stdtrit(lines.freedom, fit.level)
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
        label=_pooling(fit)[0],
        distribution="degradation",
        status="ok",
        equations=[f"{fit.response.written} = a + b {fit.path.written.replace('τ', 't')} + σe"],
        loglik=float(
            fit.response.log_slope(fit.data.value).sum()
            - count / 2 * (np.log(2 * np.pi * lines.squares / count) + 1)
        )
        if fit.has_scatter
        else None,
        free_parameters=lines.size + 1,
        parameters=parameters,
    )
