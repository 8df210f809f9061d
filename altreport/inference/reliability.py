"""The bound on reliability at a time, by the claim's own rule and never at odds with its bound on life."""

import numpy as np
import scipy

from altreport.arrays import Floats
from altreport.inference import quantities
from altreport.inference.bound import headline_share
from altreport.inference.candidate import Candidate
from altreport.inference.intervals import LimitRequest, stated_limit
from altreport.inference.limits import normal_root, wald_limits
from altreport.inference.model import FittedModel, Model
from altreport.numerics.branches import profile_search
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Quantities
from altreport.results.model import Bound
from altreport.results.questions import HAZARD_RANGE, RequiredReliability
from altreport.results.records import finite
from altreport.study.schema import Study

_LEAST, _MOST = np.exp(-HAZARD_RANGE[1]), np.exp(-HAZARD_RANGE[0])


def reliability_of(candidate: Candidate, model: Model, time: float) -> RequiredReliability:
    """Bound a candidate's reliability at a time."""
    assert candidate.support is not None
    study, bound = candidate.study, candidate.support.bound
    judged = study.requirement is not None and time == study.requirement.at_least and not study.requires_mean
    p = headline_share(study)
    with np.errstate(all="ignore"):
        if judged and bound.reliability is not None:
            estimate, lower, cutoff = _estimated(study, model, time), bound.reliability, None
        else:
            estimate, lower, cutoff = reliability_bound(study, model, bound, time)
            if judged and bound.cutoff and (lower >= 1 - p) != (bound.verdict == "demonstrated"):
                # Two simulations of one cut-off differ a little. At the margin, that of the verdict holds.
                estimate, lower, cutoff = reliability_bound(study, model, bound, time, bound.cutoff)
    if judged and lower >= 1 - p and bound.verdict != "demonstrated":
        lower = np.nan  # it may not show what the verdict does not
    return RequiredReliability(
        time=time,
        estimate=finite(estimate),
        lower=0.0
        if lower <= _LEAST
        else finite(np.minimum(lower, min(_MOST, 1 - candidate.farthest_tail * p))),
        model=candidate.name,
        method=bound.method,
        cutoff=cutoff,
        never_reached=bound.never_reached,
    )


def _estimated(study: Study, model: Model, time: float) -> float | None:
    if not isinstance(model, FittedModel):
        return None
    log_sf = model.at_use(study).log_sf(model.maximum.theta, Jet(np.log([time])))
    return float(np.minimum(np.exp(np.ravel(log_sf.value)[0]), 1.0))


def reliability_bound(
    study: Study, model: Model, bound: Bound, time: float, cutoff: float | None = None
) -> tuple[float | None, float, float | None]:
    """Give the estimate, the lower bound or NaN, and any cut-off, by the method of this bound on life."""
    estimate = _estimated(study, model, time)
    if isinstance(model, FittedModel) and bound.rests_on != "response":
        if bound.method == "wald":  # its limits on reliability itself could disagree with the verdict
            return estimate, _from_lives(study, model, time, None), None
        # Where the fit has next to no failures, as before a threshold, reliability has no profile to follow.
        if (
            bound.method in ("likelihood", "bootstrap")
            and not (estimate or 0) < _MOST
            and not study.degradation
        ):
            lower = _from_lives(study, model, time, bound.cutoff or normal_root(study.confidence))
            return estimate, lower, bound.cutoff
    family = quantities.reliabilities(model.at_use(study), [time])  # its working scale rises with failure
    stated = stated_limit(study, model, LimitRequest(family, (1,), cutoff=cutoff))
    lower = 0.0 if np.isposinf(stated.working[1]) else float(family.natural(stated.working[1:])[0])
    return stated.details.median or estimate, lower, stated.details.cutoffs[1]


def _from_lives(study: Study, model: FittedModel, time: float, cutoff: float | None) -> float:
    """Find the share whose life has `time` as its bound: where the profile is cut, or else Wald's."""

    def excess(log_hazards: Floats) -> Floats:
        lives = Quantities(quantities.quantiles(model.at_use(study), -np.expm1(-np.exp(log_hazards))))
        if cutoff is None:
            return np.asarray(wald_limits(model.maximum, lives, study.confidence)[:, 0] - np.log(time))
        search = profile_search(model.maximum, lives, np.arange(lives.size), -np.ones(lives.size))
        return np.asarray(search.limits(np.full(lives.size, cutoff)) - np.log(time))

    grid = np.log(np.geomspace(*HAZARD_RANGE, 24))
    excesses = excess(grid)
    if not (excesses >= 0).any():
        return 0.0
    root = grid[first := int(np.argmax(excesses >= 0))]
    if first and np.isfinite(excesses[first - 1]):
        root = scipy.optimize.brentq(lambda x: excess(np.array([x]))[0], grid[first - 1], root, xtol=1e-9)
    return float(np.exp(-np.exp(root)))
