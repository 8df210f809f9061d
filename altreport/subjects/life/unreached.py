"""Judging a requirement whose life does not exist, because too few units ever fail."""

import numpy as np

from altreport.inference import quantities
from altreport.inference.intervals import LimitRequest, stated_limit
from altreport.life.lives import SteadyLife
from altreport.life.model import LifeModel
from altreport.models.populations import LevellingLaw
from altreport.numerics.quantities import Family
from altreport.results.model import Bound
from altreport.study.schema import Study

_NEGLIGIBLE = 1e-6  # no bound claims that a smaller share fails


def judged_by_reliability(study: Study, model: LifeModel, bound: Bound) -> Bound:
    """Mark a bound without a life as never reached, if it is, and judge the requirement at its time."""
    if not all(isinstance(fit.parametrisation.law, LevellingLaw) for fit in model.fits):
        return bound
    life = model.at_use(study)
    if isinstance(life, SteadyLife) and not np.all(life.ceiling(model.maximum.theta) <= bound.p):
        return bound
    bound = bound.model_copy(update={"never_reached": True})
    # Within a cycle of a use profile, average ageing is not true ageing.
    if study.requirement is None or model.fits[0].table.service:
        return bound
    with np.errstate(all="ignore"):
        family = _reliability(study, model, study.requirement.at_least)
        upper = stated_limit(study, model, LimitRequest(family, (1,))).working[1]
        lower = 0.0 if np.isposinf(upper) else float(family.natural(np.array([upper]))[0])
    if np.isnan(lower):
        return bound
    lower = min(lower, 1 - _NEGLIGIBLE)
    verdict = "demonstrated" if lower >= 1 - bound.p else "not_demonstrated"
    return bound.model_copy(update={"reliability": lower, "verdict": verdict})


def _reliability(study: Study, model: LifeModel, time: float) -> Family:
    """Give reliability at the time, on a working scale that rises with failure.

    Where next to no units can fail it has no profile to follow. The share that never fails is no higher, and
    stands in for it.
    """
    life, law = model.at_use(study), model.fits[0].parametrisation.law
    if not isinstance(life, SteadyLife) or np.any(life.ceiling(model.maximum.theta) > _NEGLIGIBLE):
        return quantities.reliabilities(life, [time])
    assert isinstance(law, LevellingLaw)
    return Family(
        1,
        lambda theta, _: law.ceiling_ordinate(life.parameters(theta)[1]),
        lambda ordinates: np.exp(law.ceiling_paper.log_sf(ordinates)[0]),
        lengthens_life=-1,
    )
