"""Running the bootstrap for the primary model, or saying why it is not run."""

from dataclasses import dataclass

import numpy as np

from altreport.analysis.predictions import Families
from altreport.arrays import Floats
from altreport.estimation.fitting import Fit
from altreport.inference.bootstrap import Replicates, critical_roots, replicate, signed_roots
from altreport.inference.limits import limits_at_roots
from altreport.inference.quantities import Quantities
from altreport.inference.scheme import cohorts_of, describe
from altreport.results.model import Bootstrap
from altreport.study.schema import Study

# Failure times and censored rows. Past the first limit the bootstrap is run only on request.
ROWS_BY_DEFAULT = 500
ROWS_ON_REQUEST = 5000
_FITTED_SHARE = 0.5


@dataclass(frozen=True)
class Resampled:
    replicates: Replicates
    summary: Bootstrap


def resample(study: Study, fit: Fit) -> Resampled | str:
    """The replicates, or a sentence on why there are none."""
    if not study.wants("bootstrap"):
        return "The study does not ask for it."
    table = fit.table
    requested = study.intervals is not None or bool(
        study.requirement and study.requirement.method == "bootstrap"
    )
    rows = int(table.count[table.exact].sum() + (~table.exact).sum())
    if rows > (most := ROWS_ON_REQUEST if requested else ROWS_BY_DEFAULT):
        return (
            f"The bootstrap is not run on more than {most:,} recorded times. With that much data it is slow, "
            "and likelihood-ratio limits need no correction unless failures are few."
        )
    if (cohorts := cohorts_of(table)) is None:
        return (
            "The bootstrap is not run, because the units' inspection times follow no schedule that it can "
            "repeat."
        )
    replicates = replicate(fit, cohorts, study.replicates, np.random.default_rng(study.seed))
    failed = replicates.drawn - len(replicates.members)
    if len(replicates.members) < _FITTED_SHARE * replicates.drawn:
        return (
            f"The bootstrap gives no limits: {failed:,} of {replicates.drawn:,} simulated repeats of the "
            "test "
            "could not be fitted. The data barely support this model."
        )
    summary = Bootstrap(replicates=replicates.drawn, failed=failed, seed=study.seed, scheme=describe(cohorts))
    return Resampled(replicates, summary)


def bootstrap_limits(study: Study, replicates: Replicates, families: Families) -> dict[str, Floats]:
    joint = Quantities(*families.values())
    roots = critical_roots(signed_roots(replicates, joint), study.confidence)
    return dict(zip(families, joint.split(limits_at_roots(replicates.fit, joint, roots)), strict=True))
