"""The models that stand in for a candidate: in one failure mode, and where the lots seem alike."""

from collections.abc import Sequence

import numpy as np
import scipy

from altreport import wording
from altreport.inference.claim import is_rejected
from altreport.inference.limits import normal_root
from altreport.life.fitting import Fit, NoFit
from altreport.life.model import LifeModel, fit_model
from altreport.study.models import with_lot_spread
from altreport.subjects.life.candidates import LifeCandidate

_LOT_SPREADS = 1e-3, 5.0  # between which the widest is sought


def choose_for_each_mode(candidates: Sequence[LifeCandidate]) -> None:
    """Let the best of the candidates stand in for another, in each mode whose own failures reject that one.

    Otherwise a mode with many failures would reject a distribution for the other modes too.
    """
    rejected: dict[LifeCandidate, dict[str, LifeCandidate]] = {candidate: {} for candidate in candidates}
    for k, (spec, _) in enumerate(candidates[0].own_modes):
        fits = {candidate: candidate.own_modes[k][1] for candidate in candidates}
        aics = {candidate: LifeModel([fit]).aic for candidate, fit in fits.items() if isinstance(fit, Fit)}
        for candidate, aic in aics.items():
            if is_rejected(aic, aics[best := min(aics, key=aics.__getitem__)]):
                rejected[candidate][str(spec.mode)] = best
    for candidate, stand_ins in rejected.items():
        stated = {mode for mode, treatment in candidate.study.modes.items() if treatment.distribution}
        # With no mode left to it, it is rejected as a whole.
        if {*candidate.table.modes} - stated - stand_ins.keys():
            candidate.stand_ins = stand_ins


def allowing_for_lots(candidate: LifeCandidate) -> LifeCandidate:
    """Where the lots seem alike, give the model that assumes the widest spread which the data allow."""
    study, spec, table = candidate.study, candidate.spec, candidate.table
    if spec.distribution.extension != "random":
        return candidate
    if not isinstance(outcome := candidate.pooled, NoFit) or not outcome.is_simpler:
        return candidate
    plain = fit_model(spec.plain, table)
    assert isinstance(plain, Fit)

    def excess(log_spread: float) -> float:
        fit = fit_model(with_lot_spread(spec, float(np.exp(log_spread))), table)
        fall = plain.loglik - fit.loglik if isinstance(fit, Fit) else np.inf
        return float(np.sqrt(2 * np.clip(fall, 0, 1e3)) - normal_root(study.confidence))

    ends = np.log(_LOT_SPREADS)
    if excess(ends[0]) * excess(ends[1]) > 0:
        return candidate
    widest = float(wording.rounded(np.exp(scipy.optimize.brentq(excess, *ends, xtol=1e-4)), 2, up=True))
    allowing = LifeCandidate(study, with_lot_spread(spec, widest), table)
    allowing.lots_seem_alike = True
    return allowing
