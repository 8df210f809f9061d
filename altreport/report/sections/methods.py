"""The appendix on methods: a paragraph and its references for each thing that this analysis used."""

from collections.abc import Iterator, Sequence

from altreport import wording
from altreport.report.agreement import any_compared
from altreport.report.blocks import Block, Heading, Items, Paragraph, Span
from altreport.report.labels import BOLTZMANN, any_varying
from altreport.report.sections.models import bootstrap_notes
from altreport.results.document import Results, crosschecked
from altreport.results.partial import is_partial, is_switched
from altreport.results.plots import PlotData
from altreport.results.records import METHOD_LABELS
from altreport.study.schema import IntervalMethod
from altreport.units import HOURS_PER_YEAR, hours_in

MEEKER = "Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley."
NELSON = "Nelson, W. (1990). Accelerated Testing: Statistical Models, Test Plans, and Data Analyses. Wiley."
HURVICH = (
    "Hurvich, C. M. and Tsai, C.-L. (1989). Regression and time series model selection in small samples. "
    "Biometrika 76, 297–307."
)
PRENTICE = (
    "Prentice, R. L. (1974). A log gamma model and its maximum likelihood estimation. Biometrika 61, 539–544."
)
PARK = (
    "Park, B.-G. and Yoon, S.-C. (1997). Conditional confidence intervals for accelerated life testing in "
    "modified Arrhenius model. In Korean."
)
TURNBULL = (
    "Turnbull, B. W. (1976). The empirical distribution function with arbitrarily grouped, censored and "
    "truncated data. Journal of the Royal Statistical Society B 38, 290–295."
)
COX_SNELL = (
    "Cox, D. R. and Snell, E. J. (1968). A general definition of residuals. Journal of the Royal Statistical "
    "Society B 30, 248–275."
)
_ENGINES = {
    "survival": "Therneau, T. M. and Grambsch, P. M. (2000). Modeling Survival Data: Extending the Cox "
    "Model. Springer.",
    "flexsurv": "Jackson, C. (2016). flexsurv: a platform for parametric survival modeling in R. Journal of "
    "Statistical Software 70(8), 1–33.",
}

Method = tuple[str, str, Sequence[str]]  # title, text and references

_LIMITS: dict[IntervalMethod, tuple[str, Sequence[str]]] = {
    "likelihood": (
        "They enclose the values of a quantity at which twice the fall of its profile log-likelihood is less "
        "than the chi-square quantile with one degree of freedom. A side on which the profile does not fall "
        "that far is unbounded.",
        [MEEKER],
    ),
    "bootstrap": (
        "Each limit has its own replicates. They repeat the test, with its own censoring, from the best "
        "model that has the quantity at its likelihood-ratio limit, and each is fitted again. They give the "
        "distribution of the signed root of the likelihood ratio, and the profile is cut at its quantile in "
        "place of the normal one.",
        [MEEKER],
    ),
    "credible": (
        "They enclose the middle of the posterior distribution, which is the likelihood times the prior, and "
        "the estimate beside them on the first page is its median. It is integrated on fixed quasi-random "
        "points. Eight shifts of those points give the error, and a limit is withheld if that exceeds a "
        "hundredth of the posterior standard deviation.",
        [MEEKER],
    ),
    "wald": (
        "They are the estimate plus or minus a normal quantile times its standard error, on the log scale "
        "for lives and other positive quantities, and on the scale of the probability paper for reliability. "
        "With few failures they tend to be too hopeful.",
        [MEEKER],
    ),
}
_RELATIONSHIPS = {
    "arrhenius": "Arrhenius: log life is linear in 1/(kT), and the slope is the activation energy.",
    "eyring": "Eyring: log life is linear in 1/(kT), less ln T.",
    "q10": "Q10: life falls by one factor for each 10 K, so log life is linear in temperature.",
    "power": "Power: log life is linear in the log of the stress.",
    "linear": "Linear: log life is linear in the stress.",
    "logit": "Logit: log life is linear in the log odds of the stress.",
    "factor": "Category: each one multiplies life by a factor of its own.",
}


def used(results: Results, exhibits: PlotData) -> Iterator[Block]:
    paragraphs = [*_models(results), *limits_used(results), *_others(results, exhibits)]
    yield from with_references([*paragraphs, *further(results)])


def with_references(paragraphs: Sequence[Method]) -> Iterator[Block]:
    """Set out the paragraphs, and then the references that they cite by number."""
    references = list(dict.fromkeys(reference for *_, cited in paragraphs for reference in cited))
    for title, text, cited in paragraphs:
        numbers = sorted({references.index(reference) + 1 for reference in cited})
        yield Paragraph((Span(f"{title}."), " ", text, (f" {numbers}" if numbers else "")))
    if references:
        yield Heading("References")
        yield Items(references, "references", 1)


def _models(results: Results) -> Iterator[Method]:
    fitted = [model for model in results.models if model.status == "ok"]
    text = (
        "Each model is fitted by maximum likelihood. A failure at a known time enters by its density, and a "
        "censored unit by the probability of what was seen. A fit is accepted only at a true peak of the "
        "likelihood, and standard errors come from the observed information there."
    )
    if results.data.truncated:
        text += " A unit that entered already aged is conditioned on having survived to that age."
    yield "Estimation", text, [MEEKER]
    yield from (text for key, text in POPULATION_METHODS.items() if any(m.extension == key for m in fitted))
    if any(model.distribution == "gengamma" for model in fitted):
        yield (
            "Generalized gamma",
            "It is in Prentice’s form, which spans the lognormal and Weibull.",
            [PRENTICE],
        )
    if is_partial(results):
        text = (
            "Time at the accelerated condition counts A times as much as time at use, and the distribution "
            "keeps its shape. The estimates of A and of the scale, and their limits, are those of their "
            "logarithms transformed back."
        )
        if is_switched(results):
            text += " A unit carries the age that it reached at use through the switch."
        yield "Partial acceleration", text, [NELSON]
    elif laws := dict.fromkeys(stress.relationship for stress in results.stresses):
        text = " ".join(_RELATIONSHIPS[name] for name in laws if name in _RELATIONSHIPS)
        if laws.keys() & {"arrhenius", "eyring"}:
            text += f" T is in kelvin, and {BOLTZMANN}."
        if any(not model.declared for model in fitted):
            text += " Some models have another form, which the study chose."
        yield "Life and stress", text, [NELSON]
    if any_varying(results) and not is_partial(results):
        text = (
            "By cumulative exposure, each moment uses up life at the rate of the stress then acting, and the "
            "sum of dt/η takes the place of t/η. Where stress also changes the shape of the distribution, "
            "Sedyakin’s rule applies: a unit enters each step at the age that gives it the same chance of "
            "having failed. Both assume that a change of stress does no harm in itself, so neither covers "
            "fatigue from the cycling."
        )
        yield "Stress that changes over time", text, [NELSON]
    if len(fitted) > 1:
        text = (
            "With log-likelihood ℓ, k parameters and n units, AICc = −2ℓ + 2k + 2k(k + 1)/(n − k − 1) and "
            "BIC = −2ℓ + k ln n. They compare the fit within the tested range, and say nothing of it beyond."
        )
        yield "Comparing models", text, [HURVICH]


def limits_used(results: Results) -> Iterator[Method]:
    bounds = [results.answer.bound, *(model.bound for model in results.models)]
    shown = {bound.method for bound in bounds if bound}
    if any(parameter.likelihood for parameter in results.model().parameters):
        shown.add("likelihood")
    elif any(parameter.wald for parameter in results.model().parameters):
        shown.add("wald")
    for method, title in METHOD_LABELS.items():
        if method in shown:
            text, cited = _LIMITS.get(method) or _exact(results)
            drawn = bootstrap_notes(results.modes or results.model()) if method == "bootstrap" else []
            yield f"{wording.capitalised(title)} limits", wording.sentences(text, *drawn), cited
    if (bound := results.answer.bound) and bound.lower is not None:
        text = f"The first page gives the {wording.lower_bound(bound.level, METHOD_LABELS[bound.method])}."
        if results.requirement:
            text += " The requirement is demonstrated when that bound, unrounded, reaches the required life."
        text += " Lower limits are rounded down."
        if hours_in(results.time_unit):
            text += f" A year is {wording.stated(HOURS_PER_YEAR)} hours."
        yield "The answer", text, []


def _exact(results: Results) -> tuple[str, Sequence[str]]:
    if not results.failures:
        return (
            "With no failure, the lower bound is the life under which the chance that every unit survives "
            "equals one less the confidence level. It rests wholly on the assumed values.",
            [MEEKER],
        )
    text = (
        "They apply to exponential life, or to Weibull life of known shape, and use no large-sample theory. "
    )
    if results.model().free_parameters == 1:
        return f"{text}They come from the chi-square distribution of the total time on test.", [MEEKER]
    return f"{text}They are conditional on how the levels scatter about the fitted line.", [PARK]


def _others(results: Results, exhibits: PlotData) -> Iterator[Method]:
    if results.modes:
        text = (
            "Each mode is fitted alone, with failures of the other modes as survivors. The modes are taken "
            "to be independent, so a unit’s reliability is the product of theirs."
        )
        yield "Competing modes", text, [NELSON]
    if plot := exhibits.probability:
        text = (
            f"Its axes make the {plot.paper} distribution a straight line. A failure at a known time is "
            f"marked at the middle of its step in the {plot.estimator} estimate."
        )
        yield "Probability plot", text, [TURNBULL] if "Turnbull" in plot.estimator else [MEEKER]
    tests = {check.name for check in results.checks if check.p_value is not None}
    if "goodness_of_fit" in tests:
        text = (
            "On the scale of the fitted cumulative hazard, the statistic sums the squared excess of failures "
            "seen over failures expected, with more weight in the tails. Its p-value is the share of "
            "bootstrap replicates that fit as badly."
        )
        yield "Fit of the distribution", text, []
    if any(check.df for check in results.checks):
        text = (
            "A check with degrees of freedom (df) is a likelihood-ratio test against a freer model, on "
            "the chi-square distribution. A pass means that no departure was found, not that there is none."
        )
        yield "Checks", text, [NELSON]
    if exhibits.residuals:
        text = (
            "A standardised residual is a unit’s time as a place on the model’s standard distribution. "
            "A Cox-Snell residual is the fitted cumulative hazard at a unit’s time. Under the right model "
            "they are a sample from the unit exponential distribution, censored as the units were."
        )
        yield "Residuals", text, [COX_SNELL]


def further(results: Results) -> Iterator[Method]:
    """Describe the analyses beside the models, and the cross-check."""
    for method in results.methods:
        if method.description:
            yield method.title, method.description, method.references
    if any_compared(results):
        engines = {
            name
            for checked in crosschecked(results)
            if checked.crosscheck
            for name in checked.crosscheck.engines
        }
        text = (
            "R finds its own starting values and its own maximum. The two fits agree when every value "
            "compared lies within its tolerance."
        )
        yield "Cross-check", text, [reference for name, reference in _ENGINES.items() if name in engines]


POPULATION_METHODS = {
    "limited_population": (
        "Limited population",
        "The share failed by a time is the share that can fail, times the distribution of their lives. The "
        "fitted line on a probability plot therefore levels off.",
        [
            "Meeker, W. Q. (1987). Limited failure population life tests: application to integrated circuit "
            "reliability. Technometrics 29, 51–65."
        ],
    ),
    "threshold": (
        "Threshold",
        "The likelihood can rise without bound as the threshold nears the first failure, so the estimate is "
        "the highest peak short of that. For the limits, the density is tapered to zero within 0.00001 time "
        "scales of the threshold. The fitted line on a probability plot bends down towards the threshold.",
        [
            "Smith, R. L. (1985). Maximum likelihood estimation in a class of nonregular cases. Biometrika "
            "72, 67–90."
        ],
    ),
    "random": (
        "Lots",
        "Each lot’s likelihood is averaged over its normal shift of log life, by adaptive Gauss-Hermite "
        "quadrature. Predictions, residuals and fitted lines are over all lots. The bootstrap draws new lots "
        "of the same sizes.",
        ["Liu, Q. and Pierce, D. A. (1994). A note on Gauss-Hermite quadrature. Biometrika 81, 624–629."],
    ),
    "fatigue_limit": (
        "Random fatigue limit",
        "Each unit’s likelihood is averaged over its fatigue limit by numerical integration, which is "
        "refined until the log-likelihood settles. The power law acts on the stress less that limit.",
        [
            "Pascual, F. G. and Meeker, W. Q. (1999). Estimating fatigue curves with the random "
            "fatigue-limit model. Technometrics 41, 277–290."
        ],
    ),
}
