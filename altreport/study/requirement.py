"""The requirement. However it is worded, it is a least life: for one quantile, or for the mean."""

import math
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import model_validator

from altreport import wording
from altreport.study.base import Positive, Share, StudyPart
from altreport.study.with_units import Duration
from altreport.units import HOURS_PER_FIT, hours_in

IntervalMethod = Literal["wald", "likelihood", "bootstrap", "exact", "credible"]


class _Wordings(StudyPart):
    time: Duration | None = None
    """The service time to which `reliability`, `failure_rate` or `fit` applies."""
    reliability: Share | None = None
    """The share of units that must still work at `time`."""
    failure_rate: Positive | None = None
    """The highest failure rate allowed, averaged up to `time`, in failures per unit of the study's time."""
    fit: Positive | None = None
    """The same in FIT, which is failures per 10⁹ hours."""

    def share_failed(self) -> float:
        if self.time is None:
            raise ValueError("the key `time` is missing. It is the service time to which this applies.")
        if self.fit and not self.failure_rate:
            raise ValueError("`fit` is per 10⁹ hours, so `time` needs a unit such as h, days or years.")
        if self.reliability and not self.failure_rate:
            return float(1 - Decimal(repr(self.reliability)))
        if self.reliability or not self.failure_rate:
            raise ValueError("with `time`, give one of `reliability`, `failure_rate` and `fit`.")
        share = -math.expm1(-self.failure_rate * self.time)
        if not 0 < share < 0.9999:
            raise ValueError(
                f"this failure rate lets {'all' if share else 'no'} units fail by that time. `failure_rate` "
                "is per unit of the study's time; for FIT, use `fit`."
            )
        return float(wording.rounded(share, 4, down=True))  # the stricter way, to a share that can be named


class Requirement(_Wordings):
    quantile: Share | None
    """The share failed: 0.1 is the B10 life. With `at_least`, in place of `time`."""
    at_least: Duration
    """The least life required at that share."""
    mean_life: Duration | None = None
    """The least mean life (MTBF or MTTF), in place of `quantile` and `at_least`."""
    method: IntervalMethod | None = None
    """The limits whose lower one judges it. Default: credible with a prior, or exact where that holds, else
    the bootstrap."""

    @property
    def share(self) -> float:
        """The quantile, for the features that cannot be used with a mean life."""
        assert self.quantile is not None
        return self.quantile

    @model_validator(mode="before")
    @classmethod
    def _as_a_quantile(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("mean_life") is not None:
            return {"quantile": None, "at_least": given["mean_life"], **given}
        if not isinstance(given, dict) or all(given.get(key) is None for key in _Wordings.model_fields):
            return given
        if given.keys() - cls.model_fields.keys():
            return {"quantile": 0.5, "at_least": 1, **given}  # so that the unknown key is the one fault named
        worded = _Wordings.model_validate({key: given.get(key) for key in _Wordings.model_fields})
        return {"quantile": worded.share_failed(), "at_least": worded.time, **given}

    @model_validator(mode="after")
    def _one_wording(self) -> Self:
        others = [self.quantile, *(getattr(self, key) for key in _Wordings.model_fields)]
        if self.mean_life and (any(others) or self.at_least != self.mean_life):
            raise ValueError("`mean_life` is a requirement by itself. Remove the other keys.")
        if not (self.mean_life or self.quantile):
            raise ValueError("give `quantile`, the share that may fail by `at_least`, or else `mean_life`.")
        if self.time and (self.quantile, self.at_least) != (self.share_failed(), self.time):
            raise ValueError("give `time`, or `quantile` and `at_least`, not both.")
        return self


def with_fit_as_a_rate(study: dict[str, Any]) -> dict[str, Any]:
    """Restate a requirement's FIT per unit of the study's time, which the requirement alone cannot know."""
    required, time = study.get("requirement"), study.get("time")
    unit = time.get("unit") if isinstance(time, dict) else getattr(time, "unit", None)
    if not isinstance(required, dict) or not isinstance(fit := required.get("fit"), int | float) or fit <= 0:
        return study
    rate = fit * hours / HOURS_PER_FIT if (hours := hours_in(str(unit))) else None
    if required.get("failure_rate") not in (None, rate):
        raise ValueError("requirement: give `failure_rate` or `fit`, not both.")
    return {**study, "requirement": {**required, "failure_rate": rate}}
