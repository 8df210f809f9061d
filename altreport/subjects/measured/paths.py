"""The degradation models as candidates for the claim."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

from altreport.degradation.fitting import fit_path, loglik_with_common_scale
from altreport.degradation.freer_models import common_start
from altreport.degradation.model import PathModel
from altreport.diagnostics.finding import Finding
from altreport.inference.bound import headline_share
from altreport.inference.claim import Candidate
from altreport.life.fitting import NoFit
from altreport.observations.measurements import Measurements
from altreport.results.degradation import FARTHEST_TAIL
from altreport.study.path_specs import PathSpec, Prepared, path_specs
from altreport.study.schema import Study

_WORTH_FITTING = 10.0  # in log-likelihood, which letting the time scale vary could still make up
_CLEAR_BEND = 2.0  # standard errors of the power path's log exponent


class PathCandidate(Candidate):
    usual = ("linear-linear", "linear-sqrt")
    farthest_tail = FARTHEST_TAIL

    def __init__(self, study: Study, spec: PathSpec, data: Measurements) -> None:
        self.study, self.spec, self.data, self.table = study, spec, data, data
        self.name, self.label, self.default_name = (
            spec.name,
            spec.label,
            f"{spec.response.name}-{spec.path.name}",
        )

    @cached_property
    def outcome(self) -> PathModel | NoFit:
        return fit_path(self.spec, self.data)

    @property
    def fitted(self) -> PathModel | None:
        return self.outcome if isinstance(self.outcome, PathModel) else None

    def turns_into(self, others: Sequence[Self]) -> bool:
        # The default paths include the simpler ones.
        return self.study.models is None and isinstance(self.outcome, NoFit) and self.outcome.is_simpler

    @property
    def levels_off(self) -> bool:
        return bool(self.fitted and self.fitted.levels_off_before(self.study, headline_share(self.study)))


def path_candidates(study: Study, found: Prepared) -> tuple[list[PathCandidate], list[Finding]]:
    """Give the study's models, and the tests of the one initial value that they give all categories.

    Where that is rejected, every model's lives are wrong, so none keeps its fit.
    """
    models = [PathCandidate(study, spec, found.data) for spec in path_specs(study, found)]
    if study.models is None and found.data.specimen is not None and not _may_saturate(models):
        models = [each for each in models if not each.spec.path.scaled or each.name == study.primary]
    findings = [
        common_start([each.fitted for each in models if each.fitted], factor)
        for factor, categories in found.data.categories().items()
        if len(categories) > 1 and found.start is None
    ]
    if reason := next((each.warning for each in findings if each.warning), None):
        for model in models:
            model.outcome = NoFit("not_estimable", reason)
    return models, findings


def _may_saturate(models: list[PathCandidate]) -> bool:
    """Whether the paths slow down as a saturating one does. Otherwise that slow fit has nothing to find."""
    named = {each.name: each for each in models}
    if (power := named["linear-power"].fitted) is None:
        return True
    at, saturating = power.form.names.index("log_m"), named["linear-saturating"]
    slows = power.maximum.theta[at] < -_CLEAR_BEND * power.maximum.covariance[at, at] ** 0.5
    return (
        bool(slows)
        and loglik_with_common_scale(saturating.spec, saturating.data) > power.maximum.loglik - _WORTH_FITTING
    )
