"""What a required mean life does and does not say: the share that fails sooner, and how little was seen."""

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import Finding, judged
from altreport.errors import Unsuited
from altreport.life.model import LifeModel
from altreport.life.no_failures import NoFailures
from altreport.methods.common import value
from altreport.subjects.life.candidates import SHARE_FOR_A_MEAN
from altreport.subjects.life.life_test import LifeTest
from altreport.topics.topic import Context, Contribution, Topic, section

_DESCRIPTION = (
    "The mean life is that of the fitted distribution, and is bounded as a quantile would be. For the "
    "exponential this is the chi-square bound that is customary for an MTBF. Each unit has one life, so the "
    "mean is a time to first failure, and no model of repair is implied."
)


def asked(context: Context) -> bool:
    return context.study.requires_mean and not (context.claim.withheld or context.claim.refuted)


def compute(context: Context) -> float:
    """Give the share of units that fail before the mean life."""
    model = context.claim.chosen.for_claim
    assert isinstance(model, LifeModel | NoFailures)
    theta, life = (
        model.theta if isinstance(model, NoFailures) else model.maximum.theta,
        model.at_use(context.study),
    )
    with np.errstate(all="ignore"):
        share = float(-np.expm1(np.ravel(life.log_sf(theta, life.log_mean(theta)).value)[0]))
    if not np.isfinite(share):
        raise Unsuited("The fitted distribution has no finite mean.")
    return share


def tell(share: float, context: Context) -> Contribution:
    method = section(
        summary=wording.mean_is_no_promise(share),
        description=_DESCRIPTION,
        values=[value("share", "Share that fails before the mean", share)],
    )
    return Contribution(method, findings=_beyond_the_test(context))


def _beyond_the_test(context: Context) -> list[Finding]:
    assert isinstance(context, LifeTest)
    if (context.claim.chosen.share_seen or 0) >= SHARE_FOR_A_MEAN:
        return []
    warning = (
        "The test saw only the early part of life, so the mean holds only if the model's failure rate holds "
        "far beyond it. Wear that sets in later would shorten the mean, and cannot show in these data."
    )
    return [judged("mean_life", "The mean and the end of the test", warning, warning)]


TOPIC = Topic("mean_life", "The mean life", asked, compute, tell, "mean-life")
