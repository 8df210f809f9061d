import pytest
from scipy import stats

from tests.methods.cases import example, only


def claim(stress, level, against, factor):
    return {"level": {stress: level}, "against": {stress: against}, "factor": factor}


@pytest.mark.parametrize(
    ("name", "stated", "statistic", "p_value"),
    [
        # wilcox.test(2 * hours[celsius == 240], hours[celsius == 220], exact = FALSE)
        ("class-h", claim("celsius", 240, 220, 2), 78, 0.03535461412),
        # wilcox.test(20 * time[voltage == 38], time[voltage == 30]), which is exact
        ("insulating-fluid", claim("voltage", 38, 30, 20), 20, 0.05062051811),
        # survdiff(Surv(time * ifelse(temp == 190, 2, 1), status) ~ temp, imotor, temp %in% c(170, 190))
        ("class-b", claim("temp", 190, 170, 2), 1.906650514, stats.chi2.sf(1.906650514, 1)),
    ],
)
def test_against_r(name, stated, statistic, p_value):
    (test,) = only(*example(name, methods={"factor_tests": [stated]})).tests
    assert (test.statistic, test.p_value) == pytest.approx((statistic, p_value))


@pytest.mark.parametrize(
    ("name", "stress", "hot", "cool"), [("class-h", "celsius", 240, 190), ("class-b", "temp", 220, 170)]
)
def test_the_sentence_says_which_way_the_factor_is_wrong(name, stress, hot, cool):
    claims = [claim(stress, hot, cool, 1), claim(stress, hot, cool, 100), claim(stress, cool, hot, 1)]
    tests = only(*example(name, methods={"factor_tests": claims})).tests
    assert [test.sentence.split()[-2] for test in tests] == ["larger", "smaller", "smaller"]


def test_an_untested_level_stops_only_its_own_test():
    claims = [claim("celsius", 250, 190, 2), claim("celsius", 240, 190, 2)]
    missing, tested = only(*example("class-h", methods={"factor_tests": claims})).tests
    assert "No unit in the analysis was tested at 250" in missing.sentence
    assert (missing.p_value, tested.p_value < 0.001) == (None, True)
