"""The highest stress at which the requirement is demonstrated."""

from altreport.topics.rated_stress import (
    LIMITS,
    RatedStress,
    as_value,
    bound_value,
    in_units,
    notes,
    rated_stress,
    sureness,
)
from altreport.topics.topic import Context, Contribution, Topic, section


def compute(context: Context) -> RatedStress:
    name, required = context.study.ratings.highest_stress, context.study.requirement
    assert name is not None
    assert required is not None
    return rated_stress(context, name, required.quantile, required.at_least)


def tell(rated: RatedStress, context: Context) -> Contribution:
    stress, estimate, bound = rated.inverse.stress, rated.estimate.estimate, context.claim.bound
    summary = "The data set no stress at which the requirement is demonstrated."
    if rated.lower is not None:
        summary = (
            f"The highest stress at which the requirement is demonstrated, at {sureness(context.study)}, is "
            f"{in_units(rated, rated.lower, down=True)}."
        )
    if estimate is not None:
        summary += f" For the estimate it is {in_units(rated, estimate)}."
    below = rated.lower is not None and isinstance(stress.use, float) and stress.use < rated.lower
    if below and bound and bound.verdict != "demonstrated":
        summary += " It is not demonstrated at every lower stress: at use it is not."
    method = section(
        summary=summary,
        description=(
            f"This is the constant stress at which the primary model gives the required life. {LIMITS}"
        ),
        values=[
            as_value("stress", "Stress for the required life", rated.estimate, stress.unit),
            bound_value(rated),
        ],
        notes=notes(rated),
    )
    return Contribution(method)


TOPIC = Topic(
    "highest_stress",
    "The highest stress that meets the requirement",
    lambda context: context.study.ratings.highest_stress,
    compute,
    tell,
    "ratings",
    is_rating=True,
)
