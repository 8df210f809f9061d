"""A partially accelerated test as a reader sees it, without the 0/1 stress that stands for it in the fit."""

from altreport.results.findings import Findings
from altreport.results.model import ModelResult, Parameter
from altreport.study.profiles import ACCELERATED


def is_switched(results: Findings) -> bool:
    """Every unit moved from use to the accelerated condition."""
    stresses = [(stress.name, stress.relationship, stress.test_varies) for stress in results.stresses]
    return stresses == [(ACCELERATED, "linear", True)]


def is_partial(results: Findings) -> bool:
    return is_switched(results) or any(model.derived for model in results.models)


def shown_parameters(model: ModelResult) -> list[Parameter]:
    """The acceleration factors and the scale at use stand for the coefficients that they come from."""
    return [*model.derived[1:], *model.derived[:1], *model.parameters[len(model.derived) :]]


def shown_equations(model: ModelResult, results: Findings) -> list[str]:
    if not model.derived:
        return model.equations
    law = "R(t) = exp(−t^2 / (2θ^2))" if model.distribution == "rayleigh" else model.equations[0]
    if is_switched(results):
        return [law, "t = (time before the switch) + A × (time after it)"]
    return [law, "t = time, in the group at use", "t = A × time, in an accelerated group"]
