"""The bound where a path has no crossing: how long the response is shown to stay within its limit."""

import numpy as np
import scipy
from scipy import special

from altreport.degradation.model import PathModel
from altreport.inference import quantities
from altreport.inference.bound import with_verdict
from altreport.inference.intervals import LimitRequest, Stated, stated_limit
from altreport.inference.limits import normal_root
from altreport.results.degradation import FARTHEST_REACH
from altreport.results.model import Bound
from altreport.study.schema import Study

_STRIDE = np.log(4)
_MOST_STRIDES_BACK = 6
_CLEAR_DRIFT = 3.0  # standard errors


def shows_drift(model: PathModel) -> bool:
    """Say whether the measurements clearly change with age, in either direction."""
    at, maximum = model.form.names.index("b"), model.maximum
    return bool(abs(maximum.theta[at]) > _CLEAR_DRIFT * maximum.covariance[at, at] ** 0.5)


def bound_by_response(study: Study, model: PathModel, bound: Bound, cutoff: float | None) -> Bound | None:
    """Find the age at which the upper limit of the share past the limit is the headline share.

    Where no age near the test has so many, only the test's own reach, or the required age, is claimed.
    """
    life, tested = model.at_use(study), model.time_in_service(study, model.ages.max())
    tested = float(f"{tested:.12g}")  # or rounding could put it just short of an equal requirement
    required = study.requirement.at_least if study.requirement and not bound.within_test else tested
    reach = 1 if bound.within_test else FARTHEST_REACH

    def stated(time: float, cutoff: float | None) -> Stated:
        return stated_limit(
            study, model, LimitRequest(quantities.reliabilities(life, [time]), (1,), cutoff=cutoff)
        )

    def last_age(cutoff: float) -> float:
        def excess(log_time: float) -> float:
            upper = stated(np.exp(log_time), cutoff).working[1]
            return float(np.nan_to_num(upper - special.ndtri(bound.p), nan=1e3, posinf=1e3))

        end = np.log(max(tested * reach, required))
        ages = np.append(np.arange(np.log(tested) - _MOST_STRIDES_BACK * _STRIDE, end, _STRIDE), end)
        first = next((k for k, age in enumerate(ages) if excess(age) > 0), None)
        if first is None:
            return max(tested, required)
        return (
            float(np.exp(scipy.optimize.brentq(excess, *ages[first - 1 : first + 1], xtol=1e-6)))
            if first
            else np.nan
        )

    with np.errstate(all="ignore"):
        lower = last_age(cutoff or normal_root(study.confidence))
        if bound.method == "bootstrap" and cutoff is None and np.isfinite(lower):
            cutoff = stated(lower, None).details.cutoffs[1]
            lower = last_age(cutoff) if cutoff else np.nan
    if not np.isfinite(lower):
        return None
    changes = {
        "lower": lower,
        "cutoff": cutoff if bound.method == "bootstrap" else None,
        "rests_on": "response",
    }
    return with_verdict(study, bound.model_copy(update={**changes, "never_reached": bound.estimate is None}))
