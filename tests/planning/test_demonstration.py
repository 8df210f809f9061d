import numpy as np
import pytest
from scipy import stats

import altreport
from altreport.planning.crosscheck import check_demonstration
from altreport.planning.demonstration.run import evaluate_demonstration
from altreport.planning.loading import load_plan
from altreport.report.planning.agreement import agreement
from altreport.report.planning.demonstration import demonstration_report
from altreport.resources import resource
from tests.report.documents import PROVENANCE
from tests.support import K

REQUIRED = "time: {unit: h}\nrequirement: {time: 1000, reliability: 0.99}\n"
WEIBULL = REQUIRED + "model: {distribution: weibull, fixed: {shape: 2}}\n"
LOGNORMAL = REQUIRED + "model: {distribution: lognormal, fixed: {sigma: 0.6}}\n"
OVEN = "stresses: {celsius: {unit: degC, use: 55, relationship: arrhenius, coefficient: 0.7}}\n"
MISSION = (
    "stresses: {celsius: {unit: degC, relationship: arrhenius, coefficient: 0.7}}\n"
    "use_profile: [{repeat: [{until: 100, celsius: 90}, {until: 300, celsius: 40}]}]\n"
)


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "a.plan").write_text(text)
        return load_plan(tmp_path / "a.plan")

    return loaded


@pytest.fixture
def sized(load):
    return lambda text: evaluate_demonstration(load(text))


@pytest.fixture
def verdict(tmp_path):
    """Put an outcome through `fit`, with the study that the plan wrote."""

    def judged(plan, units, failed_at=None):
        failed = f"{failed_at},{failed_at}" if failed_at else f"0,{plan.duration}"
        rows = [f"{plan.duration},,{units - plan.failures}", *[f"{failed},1"] * plan.failures]
        lines = [",".join([row, *map(str, plan.stresses.values())]) for row in rows]
        (tmp_path / "outcome.csv").write_text(
            "\n".join([",".join(["from,to,count", *plan.stresses]), *lines])
        )
        (tmp_path / "study.yaml").write_text(plan.study + "intervals: [exact]\n")
        return altreport.fit(tmp_path / "study.yaml").answer.bound.verdict

    return judged


@pytest.mark.parametrize(
    ("text", "units"),
    [
        (REQUIRED, 299),
        (REQUIRED + "demonstrate: {failures: 1}", 473),
        (REQUIRED.replace("unit: h", "unit: cycles") + "demonstrate: {acceleration: 300}", 299),
        (WEIBULL + "duration: 2000", 75),
        # At 60% confidence, 100 FIT takes -ln(0.4) / 1e-7 unit hours.
        ("time: {unit: h}\nmodel: exponential\nrequirement: {time: 10000, fit: 100}\nconfidence: 0.2", 917),
        (WEIBULL + "duration: 100\ndemonstrate: {acceleration: 20}", 75),
        (LOGNORMAL + "duration: 2000\ndemonstrate: {failures: 2}", 50),  # by pbinom and pnorm in R
        (WEIBULL + OVEN + "duration: 30\ndemonstrate: {at: {celsius: 125}, failures: 3}", None),
        (WEIBULL + MISSION + "duration: 200\ndemonstrate: {at: {celsius: 125}}", None),
    ],
)
def test_a_passed_test_is_demonstrated_and_one_unit_fewer_is_not(sized, verdict, text, units):
    plan = sized(text)
    assert plan.sufficient
    assert plan.units == (units or plan.units)
    assert (verdict(plan, plan.units), verdict(plan, plan.units - 1)) == ("demonstrated", "not_demonstrated")


def test_the_duration_for_given_units_in_closed_form(sized):
    plan = sized(WEIBULL + OVEN + "units: 10\ndemonstrate: {at: {celsius: 85}}")
    factor = np.exp(0.7 / K * (1 / 328.15 - 1 / 358.15))
    assert plan.acceleration == pytest.approx(factor)
    assert plan.duration == np.ceil(1000 / factor * np.sqrt(np.log(0.05) / (10 * np.log(0.99))))


def test_where_the_chi_square_bound_needs_more_the_plan_says_so(sized, verdict):
    plan, timed = (
        sized(WEIBULL + f"demonstrate: {{failures: 1, timed: {word}}}") for word in ("false", "true")
    )
    lives = stats.chi2.ppf(0.95, 4) / 2 / -np.log(0.99)
    assert (plan.units, plan.if_timed.units, timed.units) == (473, 474, 1 + np.ceil(lives))
    assert plan.if_timed.earliest == pytest.approx(1000 * np.sqrt(lives - 472), rel=0.01)
    assert "474 units" in plan.warnings[0].text
    earliest = plan.if_timed.earliest
    assert [verdict(plan, 473, earliest * each) for each in (0.95, 1.01)] == [
        "not_demonstrated",
        "demonstrated",
    ]
    assert (verdict(timed, 474, 0.001), timed.sufficient, timed.warnings) == ("demonstrated", True, [])


def test_other_models_warn_against_giving_the_times(sized):
    assert [each.name for each in sized(LOGNORMAL + "demonstrate: {failures: 1}").warnings] == ["timed"]


def test_a_good_product_chooses_the_failures_allowed(sized):
    plan = sized(REQUIRED + "demonstrate: {good_product: {reliability: 0.998, passes: 0.9}}")
    # Of the tests for 0 to 3 failures, those of 299, 473 and 628 units pass it 55%, 76% and 87% of the time.
    assert (plan.failures, plan.units) == (3, 773)
    assert plan.good_product.chance == pytest.approx(stats.binom.cdf(3, 773, 0.002))
    for each in plan.chances:
        assert each.chance == pytest.approx(stats.binom.cdf(3, 773, 1 - each.reliability))


def test_a_test_that_is_too_small_is_not_called_a_demonstration(sized):
    plan = sized(WEIBULL + "units: 74\nduration: 2000")
    assert (plan.sufficient, plan.units_needed) == (False, 75)
    assert "not enough" in plan.recommendation[0]
    changed = [each.units_needed for each in plan.sensitivity]
    assert changed == np.ceil(np.log(0.05) / np.log(0.99) / 2 ** np.array([2, 1.6, 2.4])).tolist()


def test_a_tie_asks_for_the_larger_test(sized):
    assert sized("requirement: {time: 1, reliability: 0.5}\nconfidence: 0.5").units == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (REQUIRED + "duration: 2000", "assume a distribution and its shape"),
        (REQUIRED + "units: 20", "assume a distribution and its shape"),
        (REQUIRED + "model: weibull", "so assume shape"),
        (
            WEIBULL + OVEN.replace(", coefficient: 0.7", "") + "demonstrate: {at: {celsius: 99}}",
            "assume celsius",
        ),
        (WEIBULL + OVEN, "give the stresses of the test"),
        (WEIBULL + OVEN + "demonstrate: {acceleration: 3}", "takes the place of"),
        (WEIBULL + OVEN.replace("0.7", "700") + "demonstrate: {at: {celsius: 200}}", "If it is in meV"),
        (
            WEIBULL
            + "stresses: {rh: {relationship: power, use: 50, coefficient: -3}}\ndemonstrate: {at: {rh: 120}}",
            "at most 100",
        ),
        (WEIBULL + "values: {shape: 2}", "`values` belongs to a plan that estimates life"),
        (WEIBULL + "duration: 1", "more than 1,000,000 units"),
        (WEIBULL + "units: 2\ndemonstrate: {failures: 2}", "more `units` than"),
        (WEIBULL + "demonstrate: {good_product: {life: 900}}", "better than the requirement"),
        (WEIBULL + "demonstrate: {good_product: {life: 1010, passes: 0.9}}", "too near the requirement"),
        (LOGNORMAL + "demonstrate: {failures: 1, timed: true}", "`timed` is for Weibull"),
        ("requirement: {time: 9, reliability: 0.9, method: wald}", "Remove `method`"),
        ("demonstrate: true", "`requirement` is missing"),
    ],
)
def test_a_bad_demonstration_names_its_fault(sized, text, message):
    with pytest.raises(altreport.InputError, match=message):
        sized(text)


def test_r_repeats_the_size_and_sees_a_wrong_one(load, tmp_path):
    text = "duration: 200\ndemonstrate: {at: {celsius: 125}, failures: 1, good_product: {life: 4000}}"
    loaded = load(WEIBULL + MISSION + text)
    plan = evaluate_demonstration(loaded)
    assert agreement(plan).headline == "Not cross-checked"
    checked = check_demonstration(
        loaded.plan, plan.model_copy(update={"units_needed": plan.units - 1}), tmp_path
    )
    (run,) = checked.crosscheck.runs
    assert [(each.quantity, each.r) for each in run.comparisons if not each.agrees] == [
        ("Units needed", plan.units)
    ]
    assert agreement(checked).headline == "R disagrees"


def test_without_a_distribution_the_first_page_gives_no_bound_beyond_the_age_tested():
    plan = evaluate_demonstration(load_plan(resource("data") / "plans" / "packaging.plan"))
    first = str(demonstration_report(plan, PROVENANCE).sections[0])
    assert "177 in all" in first  # 59 units for each of three ages
    assert "finds the requirement demonstrated" in first
    assert "lower bound" not in first
