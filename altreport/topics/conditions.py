"""Life at further use conditions, each by the claim's own rule, and the derating curve through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.diagnostics.extrapolation import extrapolation
from altreport.diagnostics.finding import Finding, judged
from altreport.inference import quantities
from altreport.inference.bound import claimed_share, headline_share
from altreport.inference.candidate import Candidate
from altreport.inference.claim import Claim
from altreport.inference.limits import credible_limits, normal_root
from altreport.inference.model import FittedModel
from altreport.numerics.branches import profile_search
from altreport.numerics.quantities import Quantities
from altreport.results.questions import ConditionClaim
from altreport.results.records import Cell, Chart, ResultTable, Series
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition
from altreport.subjects.life.candidates import LifeCandidate
from altreport.subjects.life.plots.curves import series
from altreport.topics.claim_text import MOST_NAMED, VERDICTS, cells, headings, level, lower_text
from altreport.topics.topic import Context, Contribution, Topic, section

_POINTS = 13
_MOST_CURVES = 3
_DESCRIPTION = (
    "Each condition is treated as the first page treats the use condition: the same fits, the same interval "
    "method, and the lowest bound among the same candidates, with any failure modes combined."
)
_EACH_ALONE = "Each bound holds by itself. The chance that all of them hold at once is somewhat lower."

Conditions = Mapping[str, Claim[Candidate]]


@dataclass(frozen=True)
class Derating:
    """The headline life along one stress."""

    stress: str
    grid: Floats
    estimate: Floats
    lower: Floats  # the lowest among the candidates


def compute(context: Context) -> list[Derating]:
    """Trace the curves. The bound at each condition is the claim's own, under `Claim.elsewhere`."""
    study, claim = context.study, context.claim
    if (
        claim.withheld
        or study.requires_mean
        or claim.refuted
        or not all(isinstance(candidate.for_claim, FittedModel) for candidate in claim.compared)
    ):
        return []
    every, curves = [claim, *claim.elsewhere.values()], list[Derating]()
    for name in (name for name, stress in study.stresses.items() if not stress.is_factor):
        span = [float(there.study.use[name]) for there in every]
        if min(span) < max(span) and len(curves) < _MOST_CURVES:
            grid = np.linspace(min(span), max(span), _POINTS)
            lives = {
                candidate.name: _curve(study, candidate, every, name, grid) for candidate in claim.compared
            }
            lowest = np.min([lower for _, lower in lives.values()], axis=0)
            curves.append(Derating(name, grid, lives[claim.chosen.name][0], lowest))
    return curves


def _curve(
    study: Study, candidate: Candidate, every: Sequence[Claim[Candidate]], name: str, grid: Floats
) -> tuple[Floats, Floats]:
    """Give a model's life and bound along a stress, with its profile cut as its most cautious bound was."""
    model = candidate.for_claim
    assert isinstance(model, FittedModel)
    along = {**{key: np.full(len(grid), value) for key, value in study.use.items()}, name: grid}
    family = quantities.quantile_at_each(model.life(along, len(grid)), len(grid), headline_share(study))
    if model.posterior is not None:
        limits = credible_limits(model.posterior.coarse, family, study.confidence, largest_error=np.inf)
        return np.exp(limits.medians), np.exp(limits.pairs[:, 0])
    supports = [other.support for there in every for other in there.compared if other.name == candidate.name]
    cutoffs = [support.bound.cutoff for support in supports if support and support.bound.cutoff]
    search = profile_search(model.maximum, Quantities(family), np.arange(len(grid)), -np.ones(len(grid)))
    lower = search.limits(np.full(len(grid), max(cutoffs, default=normal_root(study.confidence))))
    with np.errstate(all="ignore"):
        lower = np.where(np.isfinite(lower), np.exp(lower), np.nan)
    return model.quantiles(along, len(grid), headline_share(study)), lower


def tell(curves: list[Derating], context: Context) -> Contribution:
    claim, conditions = context.claim, context.claim.elsewhere
    claims = [
        ConditionClaim(
            name=name,
            use=there.study.use_label,
            model=there.chosen.name,
            bound=there.bound,
            reason=_why_no_bound(there),
        )
        for name, there in conditions.items()
    ]
    bounded = any(
        claim.reason is None or (claim.bound and claim.bound.reliability is not None) for claim in claims
    )
    method = section(
        status="ok" if bounded else "not_estimable",
        reason=None if bounded else claims[0].reason,
        summary=_summary(claim, conditions),
        description=_DESCRIPTION,
        tables=[_table(claim, conditions)] if bounded else [],
        charts=[chart for curve in curves if (chart := _chart(claim, curve))],
        notes=[f"{claim.name}: {claim.reason}" for claim in claims if claim.reason]
        + ([_EACH_ALONE] if bounded else []),
    )
    return Contribution(method, {"use_conditions": claims}, _far_conditions(context))


def _why_no_bound(there: Claim[Candidate]) -> str | None:
    if there.bound and there.bound.lower:
        return None
    if category := isinstance(there.chosen, LifeCandidate) and there.chosen.left_out_category:
        return f"Life with {' '.join(category)} has no estimate: none of its units has a failure time."
    if there.refuted:
        return there.refuted.remark
    if there.bound is None:
        return f"The {there.chosen.label} model has no estimate."
    if there.bound.never_reached and there.bound.p:
        judged = (
            " The verdict comes from the bound on reliability." if there.bound.reliability is not None else ""
        )
        return f"By the estimate, fewer than {wording.percent(there.bound.p)} ever fail there.{judged}"
    return f"The {there.chosen.label} model gives no lower bound there."


def _summary(claim: Claim[Candidate], conditions: Conditions) -> str:
    life, named = wording.quantile_name(claimed_share(claim.study)), dict(conditions)
    lowers = {name: (there.bound and there.bound.lower) or 0 for name, there in conditions.items()}
    bound = f"{level(claim.study)} lower bound on the {life}"
    opening = f"The {bound}"
    if len(named) > MOST_NAMED:
        worst = min(lowers, key=lowers.__getitem__)
        named, opening = {worst: named[worst]}, f"Over {len(named)} conditions, the lowest {bound}"
    parts = [
        f"{lower_text(there) if lowers[name] else 'missing'} for {name} ({_changes(claim, there)}"
        f"{', where that life is never reached' if there.bound and there.bound.never_reached else ''})"
        for name, there in named.items()
    ]
    sentence = f"{opening} is {wording.listing(parts)}."
    if not claim.study.requirement:
        return sentence
    groups: dict[str, list[str]] = {}
    for name, there in conditions.items():
        groups.setdefault(_verdict(there), []).append(name)
    verdicts = (
        f"{verdict} for {wording.listing(names) if len(names) <= MOST_NAMED else f'{len(names)} of them'}"
        for verdict, names in groups.items()
    )
    return f"{sentence} The requirement is {', and '.join(verdicts)}."


def _changes(claim: Claim[Candidate], there: Claim[Candidate]) -> str:
    changed = {name: value for name, value in there.study.use.items() if value != claim.study.use[name]}
    return describe_condition(claim.study.stresses, changed or there.study.use)


def _verdict(there: Claim[Candidate]) -> str:
    return VERDICTS[(there.bound and there.bound.verdict) or "undetermined"]


def _table(claim: Claim[Candidate], conditions: Conditions) -> ResultTable:
    required = bool(claim.study.requirement)
    rows: list[list[Cell]] = [
        [
            name,
            there.study.use_label,
            *cells(there),
            *([wording.capitalised(_verdict(there))] if required else []),
        ]
        for name, there in [("Use", claim), *conditions.items()]
    ]
    columns = ["Condition", "Stresses", *headings(claim.study), *(["Requirement"] if required else [])]
    return ResultTable(title="Life at each use condition", columns=columns, rows=rows)


def _far_conditions(context: Context) -> list[Finding]:
    """Warn of each condition that lies far from the test. The main one has its own check."""
    far = {
        name: finding.warning
        for name, there in context.claim.elsewhere.items()
        if there.bound and there.bound.lower
        for finding in extrapolation(there.study, context.table, there.bound.estimate)
        if finding.warning
    }
    if not far:
        return []
    named = wording.listing(far) if len(far) <= MOST_NAMED else f"{len(far)} other use conditions"
    details = " ".join(f"{name}: {warning}" for name, warning in far.items())
    title, warning = "Distance of the other use conditions", f"The extrapolation to {named} is long."
    return [judged("far_conditions", title, details, warning)]


def _chart(claim: Claim[Candidate], curve: Derating) -> Chart | None:
    study, name, grid, every = claim.study, curve.stress, curve.grid, [claim, *claim.elsewhere.values()]
    life = wording.quantile_name(headline_share(study))
    lowest = series("Lower bound", grid, curve.lower)
    if not lowest.x:
        return None
    drawn = [lowest, series("Estimate", grid, curve.estimate)]
    on_the_curve = [
        (float(there.study.use[name]), there.bound.lower)
        for there in every
        if there.bound and there.bound.lower and {**there.study.use, name: 0} == {**study.use, name: 0}
    ]
    if on_the_curve:
        x, y = zip(*on_the_curve, strict=True)
        drawn.append(Series(label="Bounds in the table", x=x, y=y, style="points"))
    if study.requirement:
        drawn.append(series("Required", grid[[0, -1]], np.full(2, study.requirement.at_least)))
    others = " The other stresses are at their use values." if len(study.stresses) > 1 else ""
    return Chart(
        title=f"Derating curve: {life} against {name}",
        caption=f"The {life} and its approximate {level(study)} lower bound, which is the lowest among the "
        f"candidates. The curve is a guide: only the table’s bounds are claimed.{others}",
        x_label=wording.heading(name, study.stresses[name].unit),
        y_label=wording.heading(wording.capitalised(life), study.time.unit),
        series=drawn,
        y_log=True,
    )


TOPIC = Topic(
    "use_conditions",
    "Life at other use conditions",
    lambda context: context.study.use_conditions,
    compute,
    tell,
    "questions",
)
