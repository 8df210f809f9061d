import numpy as np
import pytest

from altreport import InputError
from altreport.models.expressions import evaluate
from altreport.models.parsing import parse_term
from tests.support import K

UNITS = {"celsius": "degC", "Oven (F)": "degF", "rh": "%", "lot": None}
VALUES = {
    "celsius": np.array([100.0]),
    "Oven (F)": np.array([212.0]),
    "rh": np.array([80.0]),
    "lot": np.array(["a^b"]),
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-8 * (celsius**3 - 180**3)", 1e-8 * (100**3 - 180**3)),
        ("-Celsius^2 / 4", -2500),
        ("arrhenius(celsius)", 1 / (K * 373.15)),
        ("kelvin(`oven (f)`)", 373.15),
        ("logit(rh) * log(celsius)", np.log(4) * np.log(100)),
        ("(lot == 'a^b') * sqrt(celsius)", 10),
    ],
)
def test_arithmetic(text, expected):
    assert evaluate(parse_term(text, UNITS, {"lot"}), VALUES, 1) == pytest.approx([expected])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("celcius", "Did you mean 'celsius'"),
        ("open('x')", "only numbers"),
        ("celsius.real", "only numbers"),
        ("sin(celsius)", "'sin' is no function"),
        ("arrhenius(rh)", "degC, degF or K"),
        ("lot * 2", "is a factor"),
        ("celsius == 'a'", "only a factor"),
        ("celsius +", "not arithmetic"),
        ("-" * 40 + "1", "nested deeper"),
        ("1+" * 300 + "1", "the limit is 500"),
    ],
)
def test_anything_else_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_term(text, UNITS, {"lot"})


def test_a_huge_power_overflows_and_does_not_hang():
    assert evaluate(parse_term("9**9**9**9", UNITS, set()), VALUES, 1)[0] == np.inf
