"""Assumed values that no physics allows."""

import numpy as np
import pytest

from altreport.analysis.study import analyse
from altreport.cli import main
from altreport.errors import InputError
from tests.degradation.measuring import fit, measured
from tests.support import DATA, OVEN, study_of, weibull_test

TABLE = weibull_test(np.random.default_rng(0), units=5)


def oven(**keys):
    return {"stresses": {"celsius": {**OVEN["celsius"], **keys}}}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (oven(coefficient=83.144), "if it is in kJ/mol, write 0.8617"),
        (oven(coefficient=16), "if it is in kcal/mol, write 0.6938"),
        (oven(coefficient=8000), "Boltzmann's constant, write 0.6894"),
        (oven(coefficient=-700), "meV"),
        (oven(prior={"between": [60, 90], "probability": 0.95}), "prior on celsius.*kJ/mol"),
        ({"models": [{"distribution": "weibull", "fixed": {"celsius": 83}}]}, "kJ/mol"),
        ({"methods": {"distribution_free": {"activation_energy": 83}}}, "kJ/mol"),
        (oven(relationship="linear", coefficient=-2), r"factor of about 10\^83"),
        ({"models": [{"distribution": "weibull", "fixed": {"shape": 2500}}]}, "not the scale"),
    ],
)
def test_an_impossible_value_is_refused_with_its_likely_unit(keys, words):
    with pytest.raises(InputError, match=f"(?i){words}"):
        analyse(study_of(**keys), TABLE)


def test_measurements_are_held_to_the_same():
    with pytest.raises(InputError, match="kJ/mol"):
        fit(measured(lambda age, _: 100 - age), {"fails_below": 50}, **oven(coefficient=83))


def test_an_energy_that_is_possible_but_high_is_warned_of():
    warnings = analyse(study_of(**oven(coefficient=5)), TABLE).warnings
    assert any("above the usual range" in each.text for each in warnings)


@pytest.mark.slow
@pytest.mark.parametrize(("plan", "key"), [("oven", "activation_energy"), ("demonstration", "coefficient")])
def test_plans_are_held_to_the_same(plan, key, tmp_path, capsys):
    text = (DATA / "plans" / f"{plan}.plan").read_text()
    assert f"{key}: 0." in text
    (tmp_path / "wrong.plan").write_text(text.replace(f"{key}: 0.", f"{key}: 83."))
    with pytest.raises(SystemExit) as ended:
        main(["plan", str(tmp_path / "wrong.plan"), "--out", str(tmp_path / "out")])
    assert (ended.value.code, "kJ/mol" in capsys.readouterr().err) == (2, True)
