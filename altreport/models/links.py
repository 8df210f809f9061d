"""Links between a positive parameter and its linear predictor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from altreport.models.jet import Jet, Value


@dataclass(frozen=True)
class Link:
    name: str
    log_parameter: Callable[[Jet], Jet]  # not a number where the predictor leaves the domain
    predictor: Callable[[Value], Value]  # from the log of the parameter
    written: str  # the left side of the model's equation


LINKS = {
    link.name: link
    for link in (
        Link("log", lambda predictor: predictor, lambda log_value: log_value, "ln {}"),
        Link("reciprocal", lambda predictor: -predictor.log(), lambda log_value: np.exp(-log_value), "1/{}"),
        Link("identity", Jet.log, np.exp, "{}"),
    )
}
