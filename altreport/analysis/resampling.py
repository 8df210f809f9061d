"""Setting up the bootstrap for a fit, or saying why it is not run."""

import numpy as np

from altreport.analysis.predictions import Families
from altreport.arrays import Floats
from altreport.estimation.fitting import Fit
from altreport.inference.bootstrap import Resampler
from altreport.inference.bound import leading_share
from altreport.inference.limits import both_sides, normal_root
from altreport.inference.quantities import Quantities
from altreport.inference.scheme import cohorts_of, describe
from altreport.results.model import Bootstrap
from altreport.study.schema import Study

# Failure times and censored rows. Past the first limit the bootstrap is run only on request.
ROWS_BY_DEFAULT = 200
ROWS_ON_REQUEST = 5000


def resampler_for(study: Study, fit: Fit) -> Resampler | str:
    """A sentence stands in for a bootstrap that is not run."""
    if not study.wants("bootstrap"):
        return "The study does not ask for it."
    table = fit.table
    requested = study.intervals is not None or bool(
        study.requirement and study.requirement.method == "bootstrap"
    )
    rows = int(table.count[table.exact].sum() + (~table.exact).sum())
    if rows > (most := ROWS_ON_REQUEST if requested else ROWS_BY_DEFAULT):
        return (
            f"The bootstrap is not run on more than {most:,} recorded "
            f"times{'' if requested else ' unless the study asks for it'}. Likelihood-ratio limits need no "
            "correction unless failures are few."
        )
    if (study.replicates + 1) * (1 - study.confidence) / 2 < 1 - 1e-9:
        return "The bootstrap is not run: this confidence level needs more `replicates`."
    if (cohorts := cohorts_of(table)) is None:
        return "The bootstrap is not run, because the inspection times follow no schedule that it can repeat."
    return Resampler(fit, cohorts, study.replicates, study.seed)


def bootstrap_limits(
    study: Study, resampler: Resampler, families: Families
) -> tuple[dict[str, Floats], Bootstrap]:
    """The first family is the study's quantiles."""
    joint = Quantities(*families.values())
    search = both_sides(resampler.fit, joint)
    plain = search.limits(np.full(2 * joint.size, normal_root(study.confidence)))
    limits, lost = resampler.limits(search, plain, (1 - study.confidence) / 2)
    summary = Bootstrap(
        replicates=resampler.count,
        failed=int(lost[2 * study.quantiles.index(leading_share(study))]),
        most_failed=int(lost.max()),
        seed=study.seed,
        scheme=describe(resampler.cohorts),
    )
    return dict(zip(families, joint.split(limits.reshape(-1, 2)), strict=True)), summary
