import pytest

from altreport import wording


@pytest.mark.parametrize(
    ("value", "digits", "down", "text"),
    [
        (21937.7, 3, False, "21,900"),
        (19999.0, 3, False, "20,000"),
        (19999.0, 3, True, "19,900"),
        (0.99996, 4, False, "1.000"),
        (-0.012345, 3, False, "−0.0123"),
        (3.0e13, 3, False, "3.00 × 10¹³"),
        (float("nan"), 3, False, "–"),
    ],
)
def test_numbers(value, digits, down, text):
    assert wording.number(value, digits, down=down) == text


def test_life_is_also_given_in_a_handy_unit():
    assert wording.life(21937.7, "h").replace("\xa0", " ") == "21,900 h (2.5 years)"
    assert wording.life(21937.7, "cycles").replace("\xa0", " ") == "21,900 cycles"


def test_a_unit_is_not_repeated_in_a_heading():
    assert wording.heading("Tj (C)", "degC") == "Tj (C)"
    assert wording.heading("oven (top)", "degC") == "oven (top) (°C)"


def test_a_high_reliability_is_not_rounded_to_one():
    assert wording.probability(0.9999987) == "0.9999987"


def test_one_sided_and_two_sided_levels_have_one_wording_each():
    assert wording.lower_bound(0.95, "bootstrap") == "95% bootstrap lower bound"
    assert (wording.limits(0.9), wording.band(0.9, "Wald")) == ("90% limits", "90% Wald band")
