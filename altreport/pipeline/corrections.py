"""Results that an earlier release had wrong. A record's values are then superseded, and not altered.

The manual's page on corrected results describes each.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from altreport.results.document import Results
from altreport.study.schema import Study

_ROWS = r"(models/[^/]+|modes)/(conditions/[^/]+/)?(bound/(lower|verdict|cutoff)|crosscheck/.*)"
_STRESS_RATINGS = r"methods/(thermal_index|highest_stress)/.*"
_COMPARISON = r"(comparisons|methods/compare)/.*"


@dataclass(frozen=True)
class Correction:
    fault: str  # to follow "The release that wrote this"
    applies: Callable[[Study, Results], object]  # to a study and its record
    addresses: str  # a pattern for the values that it can change. The claim is never among them.

    def covers(self, place: str) -> bool:
        return bool(re.fullmatch(self.addresses, place))


def _withheld(_: Study, record: Results) -> bool:
    bound = record.answer.bound
    return bound is None or (bound.lower is None and bound.reliability is None)


def _by_another_method(_: Study, record: Results) -> bool:
    bounds = [record.answer.bound, *(model.bound for model in record.models)]
    return any(bound and bound.method in ("exact", "wald", "credible") for bound in bounds)


def _own_acceleration(study: Study, _: Results) -> bool:
    models = any(model.fixed or model.terms or model.extra_terms for model in study.models or [])
    return models or any(mode.fixed for mode in study.modes.values())


CORRECTIONS = (
    Correction(
        "compared categories at the average stress of the use profile",
        lambda study, _: study.use_profile,
        _COMPARISON,
    ),
    Correction(
        "judged its models' rows by average ageing, within a cycle of the use profile",
        lambda study, _: study.use_profile,
        rf"{_ROWS}|without_prior/.*|methods/prior/.*",
    ),
    Correction(
        "gave ratings, ratios and verdicts that rest on a bound which it withheld",
        _withheld,
        rf"{_ROWS}|{_STRESS_RATINGS}|{_COMPARISON}|methods/(failure_rate|use_conditions/charts)/.*",
    ),
    Correction(
        "bounded a rated stress by another method than the claim's", _by_another_method, _STRESS_RATINGS
    ),
    Correction(
        "gave a failure rate that ignored the model's own acceleration",
        _own_acceleration,
        r"methods/failure_rate/.*",
    ),
    Correction(
        "gave an average failure rate that ignored the prior",
        lambda study, _: study.has_prior,
        r"methods/failure_rate/values/average/.*",
    ),
)
