"""R's check of each topic, under the topic's name. The report says so where a topic has none."""

from collections.abc import Iterator

from altreport.crosscheck import ageing, degradation, questions, ratings, stability
from altreport.crosscheck.checks import RCheck
from altreport.crosscheck.methods import PAPERS
from altreport.crosscheck.subject import InR, TopicCheck

CHECKS: dict[str, TopicCheck] = {
    "shelf_life": stability.shelf_life,
    "predicted_shelf_life": stability.predicted_shelf_life,
    "value_at_age": stability.values_at_ages,
    "ageing": ageing.ageing,
    "mission": ageing.mission,
    "thermal_index": ratings.thermal_index,
    "highest_stress": ratings.highest_stress,
    "failure_rate": ratings.failure_rate,
    "pseudo_failure_times": degradation.pseudo_times,
    "required_reliability": questions.reliability,
    "mean_life": questions.mean_life,
    "prior": questions.prior,
    "use_conditions": questions.conditions,
    "compare": questions.comparisons,
    **PAPERS,
}


def topic_checks(r: InR) -> Iterator[RCheck]:
    for method in r.results.methods:
        if method.status == "ok" and method.name in CHECKS:
            yield from (check for check in CHECKS[method.name](r, method) if check.expected)
