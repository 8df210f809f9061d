"""Comparing designs, suppliers or processes: is each category at least as good as the one in use?"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import SIGNIFICANCE, Finding, judged
from altreport.inference.bound import headline_share
from altreport.numerics.jet import Jet
from altreport.results.questions import CategoryComparison
from altreport.results.records import METHOD_LABELS, Cell, Chart, Limits, MethodTest, MethodValue, ResultTable
from altreport.subjects.life.plots.curves import series
from altreport.topics.claim_text import MOST_NAMED, level
from altreport.topics.ratios import Compared, Ratio, compare, widest
from altreport.topics.topic import Context, Contribution, Topic, section

_MOST_DRAWN = 3
_SHARING = "sharing", "What the compared categories share"
_TRAITS = {"shape": "spread of life", "slope": "response to stress"}
_VERDICTS = {
    "at_least_as_good": "at least as good",
    "worse": "worse",
    "not_shown": "not shown to be as good",
    "undetermined": "not judged",
}
_DESCRIPTION = (
    "The ratio is a category’s life over that of the category in use. With a common shape and slope it is "
    "the same at every stress and every share failed. Likelihood-ratio tests on the two categories’ units "
    "check each of those. Where one is rejected, the ratio of the headline life at use is also bounded "
    "with that trait free. The verdict takes the widest limits among those fits and the claim’s candidates. "
    "It must also hold with a slope for each category, unless the study states that the slope is common. "
    "A category without failures is bounded where its profile likelihood falls to the error rate."
)
_NOTES = [
    "A test that passes shows no difference, and does not prove that there is none. A small difference in "
    "slope grows with the distance from the test to use.",
    "Each verdict holds by itself, and none says whether a category meets the requirement. For that, name "
    "the category under `use_conditions`.",
]
_BY_MODE = (
    "Each failure mode is compared by itself. A category is at least as good if it is so in every mode."
)


def tell(compared: list[Compared], context: Context) -> Contribution:
    study = context.study
    assert study.compare is not None
    comparisons = [
        candidate.result.model_copy(
            update={"sentence": _sentence(context, candidate.result), "margin": study.compare.at_least}
        )
        for candidate in compared
    ]
    judgeable, ratios = (
        any(comparison.candidates for comparison in comparisons),
        [candidate.primary for candidate in compared if candidate.primary],
    )
    notes = [comparison.sentence for comparison in comparisons] if len(comparisons) >= MOST_NAMED else []
    if judgeable:
        notes += [_BY_MODE, *_NOTES] if comparisons[0].mode else _NOTES
    without_prior = (
        "This comes from the data alone, without the prior." if study.has_prior and judgeable else None
    )
    method = section(
        title=f"Comparison by {study.compare.factor}",
        status="ok" if judgeable else "not_estimable",
        reason=None if judgeable else "No ratio of lives has an estimate or a bound.",
        summary=wording.sentences(
            _summary(comparisons), _other_dead_on_arrival(context, comparisons), without_prior
        ),
        description=_DESCRIPTION,
        values=[_value(comparison) for comparison in comparisons if comparison.candidates],
        tests=[test for comparison in comparisons for test in _tests(comparison)],
        tables=[_table(context, comparisons)] if judgeable else [],
        charts=[chart for ratio in ratios[:_MOST_DRAWN] if (chart := _chart(ratio))],
        notes=notes,
    )
    findings, assumed = _findings(study.compare.factor, comparisons), []
    if study.compare.common_slope:
        assumed.append(
            f"The study states that every category of {study.compare.factor} has the same response to "
            "stress. The comparison takes that as certain."
        )
    return Contribution(method, {"comparisons": comparisons}, findings, assumed)


def _sentence(context: Context, result: CategoryComparison) -> str:
    wanted = context.study.compare
    assert wanted is not None
    opening = f"For mode {result.mode}, life" if result.mode else "Life"
    if not result.candidates:
        return (
            f"{opening} with {result.name} cannot be compared with {result.against}. "
            f"{result.life_ratio.reason}"
        )
    return wording.sentences(
        f"{opening} with {wanted.factor} {_size(context, result)}",
        _verdict(context, result, wanted.at_least),
        _dead_on_arrival(context, [result.name, result.against]),
    )


def _dead_on_arrival(context: Context, categories: Sequence[str]) -> str:
    assert context.study.compare is not None
    factor, table = context.study.compare.factor, context.table
    dead = {category: table.dead_by_category.get(factor, {}).get(category, 0) for category in categories}
    if not any(dead.values()):
        return ""
    counts = (
        f"{count:,} with {category} (beside {int(table.count[table.stresses[factor] == category].sum()):,} "
        "analysed)"
        for category, count in dead.items()
    )
    return f"This leaves out the units dead on arrival: {wording.listing(counts)}."


def _other_dead_on_arrival(context: Context, comparisons: Sequence[CategoryComparison]) -> str:
    """Give the counts that no sentence of the summary has."""
    assert context.study.compare is not None
    named = {
        name
        for comparison in comparisons
        for name in (comparison.name, comparison.against)
        if comparison.candidates
    }
    dead = context.table.dead_by_category.get(context.study.compare.factor, {})
    grouped = len(comparisons) >= MOST_NAMED
    return _dead_on_arrival(context, [category for category in dead if grouped or category not in named])


def _unshared(result: CategoryComparison) -> list[str]:
    return list(dict.fromkeys(_TRAITS[trait] for candidate in result.candidates for trait in candidate.own))


def _limit(value: float | None, margin: float, *, lower: bool) -> str:
    """Round outwards, with the digits that keep a limit on its side of the margin."""
    if value is None:
        return "open"
    digits = next(
        n
        for n in range(3, 18)
        if (float(wording.rounded(value, n, down=lower, up=not lower)) >= margin) == (value >= margin)
    )
    return wording.number(value, digits, down=lower, up=not lower)


def _size(context: Context, result: CategoryComparison) -> str:
    assert context.study.compare is not None
    margin, (low, high), ratio = context.study.compare.at_least, result.limits, result.life_ratio.estimate
    lower, upper = _limit(low, margin, lower=True), _limit(high, margin, lower=False)
    limits, other = f"{wording.limits(context.study.confidence)} {lower} to {upper}", result.against
    if unshared := _unshared(result):
        life = wording.quantile_name(headline_share(context.study))
        return (
            f"{result.name} is no fixed multiple of that with {other}: they differ in their "
            f"{wording.listing(unshared)}. The ratio of their {life} at use has {limits}."
        )
    given = (
        ", if they respond alike to stress" if any(test.name == "slope" for test in result.sharing) else ""
    )
    if ratio is not None:
        return f"{result.name} is {wording.number(ratio, 3)} times that with {other} ({limits}){given}."
    if low is None and high is None:
        return f"{result.name} has no estimate and no bound."
    side = f"at least {lower}" if low else f"at most {upper}"
    return f"{result.name} has no estimate, but is {side} times that with {other}{given}."


def _verdict(context: Context, result: CategoryComparison, margin: float) -> str:
    name, other = result.name, result.against
    goal = f"at least as good as {other}"
    if margin != 1:
        goal = f"good for at least {wording.stated(margin)} times the life of {other}"
    if result.verdict == "undetermined":
        return f"Whether {name} is {goal} cannot be judged."
    own = _own_slopes(context, result, margin)
    if result.verdict == "not_shown":
        return f"{own}The test shows neither that {name} is {goal}, nor that it is not."
    untested = [_TRAITS[test.name] for test in result.sharing if test.p_value is None]
    given = f", if they have the same {wording.listing(untested)}" if untested else ""
    taken = [_TRAITS[test.name] for test in result.sharing if test.name != "slope" or not result.own_slopes]
    if taken and not untested and not _unshared(result):
        shared = wording.listing(taken)
        given = f". This takes them to have the same {shared}, which the data do not contradict"
    if result.verdict == "worse":
        goal = f"worse than {other}" if margin == 1 else f"not {goal}"
    return f"{own}With {level(context.study)} confidence {name} is {goal}{given}."


def _own_slopes(context: Context, result: CategoryComparison, margin: float) -> str:
    if not result.own_slopes:
        return ""
    if (limits := widest(result.own_slopes)) == (None, None):
        return "With a slope for each, the ratio at use has no limits. "
    lower, upper = _limit(limits[0], margin, lower=True), _limit(limits[1], margin, lower=False)
    named = wording.limits(context.study.confidence)
    return f"With a slope for each, the ratio at use has {named} {lower} to {upper}. "


def _summary(comparisons: Sequence[CategoryComparison]) -> str:
    if len(comparisons) < MOST_NAMED:
        return " ".join(comparison.sentence for comparison in comparisons)
    groups: dict[str, list[str]] = {}
    for result in comparisons:
        groups.setdefault(_VERDICTS[result.verdict], []).append(_label(result))
    parts = [
        f"{wording.listing(names) if len(names) <= MOST_NAMED else len(names)} "
        f"{'is' if len(names) == 1 else 'are'} {verdict}"
        for verdict, names in groups.items()
    ]
    return f"Against {comparisons[0].against}: {'; '.join(parts)}."


def _label(result: CategoryComparison) -> str:
    return f"{result.name} (mode {result.mode})" if result.mode else result.name


def _value(result: CategoryComparison) -> MethodValue:
    ratio = result.life_ratio
    limits: dict[str, Limits] = {
        label: pair for method, label in METHOD_LABELS.items() if (pair := ratio.limits(method))
    }
    label = f"Life of {_label(result)} over {result.against}"
    return MethodValue(
        name=_label(result), label=label, estimate=ratio.estimate, limits=limits, reason=ratio.reason
    )


def _tests(result: CategoryComparison) -> list[MethodTest]:
    rows = [("life", result.statistic, 1, result.p_value)] if result.candidates else []
    rows += [(_TRAITS[test.name], test.statistic, test.df or 0, test.p_value) for test in result.sharing]
    return [
        MethodTest(
            name=f"{_label(result)}: {what}",
            label=f"{_label(result)} and {result.against}: the same {what}",
            statistic=statistic,
            df=[df] if df else [],
            p_value=p,
            sentence="The data cannot test this."
            if p is None
            else "This test is two-sided. The verdict comes from the one-sided bounds."
            if what == "life"
            else "They differ."
            if p < SIGNIFICANCE
            else "No difference is shown.",
        )
        for what, statistic, df, p in rows
    ]


def _table(context: Context, comparisons: Sequence[CategoryComparison]) -> ResultTable:
    labels = {candidate.name: candidate.label for candidate in context.candidates}
    rows: list[list[Cell]] = [
        [
            _label(result),
            labels[ratio.model] + (f", own {wording.listing(ratio.own)}" if ratio.own else ""),
            METHOD_LABELS[ratio.method],
            ratio.estimate,
            *ratio.limits,
        ]
        for result in comparisons
        for ratio in [*result.candidates, *result.own_slopes]
    ]
    columns = ["Category", "Model", "Method", "Ratio", "Lower", "Upper"]
    return ResultTable(title="The limits behind each verdict", columns=columns, rows=rows)


def _findings(factor: str, comparisons: Sequence[CategoryComparison]) -> list[Finding]:
    findings = []
    if differing := [comparison for comparison in comparisons if _unshared(comparison)]:
        traits = wording.listing(dict.fromkeys(trait for test in differing for trait in _unshared(test)))
        warning = (
            f"The categories of {factor} differ in their {traits}, and the model gives them the same. So the "
            f"life claimed for {comparisons[0].against} may be biased. Analyse its units by themselves too."
        )
        findings.append(judged(*_SHARING, f"{warning} `exclude` leaves a category out.", warning))
    decided = [
        comparison for comparison in comparisons if comparison.verdict in ("at_least_as_good", "worse")
    ]
    untested = {
        _TRAITS[test.name]: None
        for comparison in decided
        for test in comparison.sharing
        if test.p_value is None
    }
    if untested:
        warning = (
            f"The comparison takes the categories of {factor} to have the same {wording.listing(untested)}, "
            "which these data cannot test."
        )
        findings.append(judged(*_SHARING, warning, warning))
    if leaning := [_label(comparison) for comparison in comparisons if comparison.needs_common_slope]:
        named = wording.listing(leaning) if len(leaning) <= MOST_NAMED else f"{len(leaning)} categories"
        warning = (
            f"A verdict on {named} would need the response to stress to be that of "
            f"{comparisons[0].against}. With a slope for each, the test shows none."
        )
        advice = (
            "If the failure mechanism justifies a common slope, say `common_slope: true` under `compare`. "
            "Otherwise test nearer to use."
        )
        findings.append(judged(*_SHARING, f"{warning} {advice}", warning))
    return findings


def _chart(ratio: Ratio[Any]) -> Chart | None:
    study, pair = ratio.study, ratio.pair
    if ratio.is_open or not (fit := ratio.apart(ratio.unshared) if ratio.unshared else ratio.model):
        return None
    lives = {category: ratio.life(fit, category) for category in (pair.against, pair.category)}
    ends = np.log([fit.times(life, np.array([0.002, 0.99])) for life in lives.values()])
    if not np.isfinite(ends).all():
        return None
    log_times = np.linspace(ends.min(), ends.max(), 60)
    with np.errstate(all="ignore"):
        drawn = [
            series(name, np.exp(log_times), np.exp(life.log_sf(fit.maximum.theta, Jet(log_times)).value))
            for name, life in lives.items()
        ]
    own = f", with a {wording.listing(ratio.unshared)} for each" if ratio.unshared else ""
    return Chart(
        title=f"Reliability at use: {pair.category} and {pair.against}"
        + (f", mode {mode}" if (mode := getattr(ratio.spec, "mode", None)) else ""),
        caption=f"Estimates from the primary model{own}. A curve farther to the right is a longer life.",
        x_label=wording.heading("Time", study.time.unit),
        y_label="Reliability",
        series=drawn,
        x_log=True,
    )


TOPIC = Topic("compare", "Comparison", lambda context: context.study.compare, compare, tell, "questions")
