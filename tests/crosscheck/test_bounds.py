"""Real R against the claimed bound: it repeats every kind, and catches a wrong one of every kind."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import special

from altreport.analysis.study import analyse
from altreport.observations.life_table import LifeTable
from altreport.report.agreement import agreement
from altreport.results.document import crosschecked, needs_attention
from tests.crosscheck.studies import ARRHENIUS, STEPS, fitted, profiled, simulated

EVERY = ["exact", "bootstrap", "likelihood", "wald"]
KNOWN = {"distribution": "weibull", "fixed": {"shape": 2, "celsius": 0.4}}
KNOWN_LOGNORMAL = {"distribution": "lognormal", "fixed": {"sigma": 0.6, "celsius": 0.4}}
WEEKS = [
    {"until": 200, "celsius": 70},
    {"repeat": [{"until": 30, "celsius": 110}, {"until": 168, "celsius": 80}]},
]


def oven(seed=1, rows=36, **keys):
    table = simulated(seed, rows, **keys)
    return replace(table, stresses={"celsius": table.stresses["celsius"]})


def heated(table, intervals=EVERY, **keys):
    keys = {"models": ["weibull"], "predict": {"quantiles": [0.1], "times": [3000]}, **keys}
    return fitted(table, stresses={"celsius": ARRHENIUS}, intervals=intervals, replicates=99, **keys)


def plain(lower, upper, count, model, **keys):
    table = LifeTable(np.array(lower, dtype=float), np.array(upper, dtype=float), np.array(count))
    return fitted(table, models=[model], intervals=EVERY, **keys)


def ending_at_a_failure(**keys):
    return plain([300, 700, 1000, 1000], [300, 700, 1000, np.inf], [1, 1, 1, 7], "exponential", **keys)


def survivors(table):
    return replace(table, upper=table.upper + np.inf)


def stepped(model, intervals=EVERY, **keys):
    assumed = {**model, "fixed": {**model["fixed"], "volts": -1.5}} if isinstance(model, dict) else model
    keys = {"use_profile": WEEKS, **keys}
    return profiled({"steps": STEPS}, models=[assumed], intervals=intervals, replicates=99, **keys)


def weak_second_mode():
    """Mode b has five failures. It hardly matters at the estimate, and sets the lower limit."""
    table = oven(3, 45)
    failed = np.flatnonzero(~table.survived)
    mode = np.where(table.survived, "", "a")
    mode[failed[[0, 4, 8, 10, 14]]] = "b"
    return replace(table, mode=mode, count=np.ones(len(table), dtype=int))


KINDS = {  # the method that the claim must have, and the study
    "chi-square, stop unclear": ("exact", ending_at_a_failure),
    "chi-square, stopped at a failure": ("exact", lambda: ending_at_a_failure(stopped_at="failure")),
    "chi-square, late entry": ("exact", lambda: heated(oven(aged=True), models=[KNOWN])),
    "chi-square, profiles": ("exact", lambda: stepped(KNOWN, inspected=False, aged=True)),
    "conditional": ("exact", lambda: heated(replace(oven(), upper=oven().lower), models=["rayleigh"])),
    "binomial": ("exact", lambda: heated(oven(inspected=True, aged=True), models=[KNOWN_LOGNORMAL])),
    "binomial, profiles": ("exact", lambda: stepped(KNOWN)),
    "no failures": ("exact", lambda: heated(survivors(oven(aged=True)), models=[KNOWN_LOGNORMAL])),
    "no failures, profiles": ("exact", lambda: stepped(KNOWN, failures=False)),
    "bootstrap": ("bootstrap", lambda: heated(oven(inspected=True), models=["weibull", "lognormal"])),
    "bootstrap, whole cycles": ("bootstrap", lambda: stepped("weibull", ["bootstrap"])),
    "likelihood": ("likelihood", lambda: heated(oven(aged=True), ["likelihood"], models=["gamma"])),
    "wald": ("wald", lambda: heated(oven(), ["wald"])),
    "modes, bootstrap": ("bootstrap", lambda: heated(oven(modes=["a", "b"]))),
    "modes, weak branch": ("likelihood", lambda: heated(weak_second_mode(), ["likelihood"])),
    "modes, Wald on a mission": ("wald", lambda: stepped("weibull", ["wald"], modes=True)),
    "modes, one set aside and one assumed": (
        "likelihood",
        lambda: heated(
            oven(modes=["a", "b", "c"], inspected=True),
            ["likelihood"],
            mode={"column": "mode"},
            modes={"a": KNOWN_LOGNORMAL, "c": {"set_aside": "The fixture broke."}},
        ),
    ),
}


@cache
def study_of(kind):
    return KINDS[kind][1]()


def changed(record, **changes):
    return record.model_copy(update=changes)


def too_high(record, by=1.001):
    return changed(record, bound=changed(record.bound, lower=record.bound.lower * by))


def differing(results):
    return {each.name for each in crosschecked(results) if each.crosscheck.verdict == "differs"}


QUICK = ("chi-square, stop unclear", "binomial", "no failures", "bootstrap", "wald")


@pytest.mark.parametrize(
    "kind", [pytest.param(each, marks=() if each in QUICK else pytest.mark.slow) for each in KINDS]
)
def test_r_finds_the_bound_and_catches_a_claim_that_is_a_thousandth_too_high(kind, tmp_path):
    study = study_of(kind)
    true = study.results.answer.bound
    results = study.checked(tmp_path, changed(study.results, answer=too_high(study.results.answer)))

    assert true.method == KINDS[kind][0]
    assert [
        run.failure for each in crosschecked(results) for run in each.crosscheck.runs if run.failure
    ] == []
    assert differing(results) == {"the claimed bound"}
    ((found,),) = (run.comparisons for run in results.answer.crosscheck.runs)
    assert found.r == pytest.approx(true.lower, rel=1e-5)
    assert (results.modes or results.model()).crosscheck.verdict == "agrees"
    assert needs_attention(results) == ["R disagrees with the claimed bound."]
    assert agreement(results).headline == "R disagrees"


def test_the_first_page_says_that_r_took_the_cut_off_as_given(tmp_path):
    results = study_of("bootstrap").checked(tmp_path)
    verdict = agreement(results)
    assert (verdict.headline, verdict.tone) == ("R agrees", "good")
    assert verdict.sentence.startswith(
        "R repeated the lower bound from the data. R took the bootstrap’s simulated cut-off as given, if "
        "it was no lower than the usual one."
    )
    for model in results.models:
        assert [each.python for each in model.crosscheck.runs[-1].comparisons] == [model.bound.lower]
        assert f"{model.bound.lower:.4f}"[:6] not in (tmp_path / "crosscheck.R").read_text()

    # A record from before R repeated bounds has no verdict on the answer.
    older = [changed(m, crosscheck=changed(m.crosscheck, runs=m.crosscheck.runs[:1])) for m in results.models]
    verdict = agreement(changed(results, answer=changed(results.answer, crosscheck=None), models=older))
    assert (verdict.headline, verdict.tone) == ("The bound is not cross-checked", "bad")


def test_r_catches_a_cut_off_that_is_too_low(tmp_path):
    study = study_of("bootstrap")
    stated = study.results.answer.bound
    # The likelihood-ratio bound at 66% is what a quarter of the normal cut-off gives.
    lenient = study.study.model_copy(
        update={"confidence": 2 * special.ndtr(0.41) - 1, "intervals": ["likelihood"]}
    )
    wrong = changed(stated, cutoff=0.41, lower=analyse(lenient, study.table).answer.bound.lower)
    answer = changed(study.results.answer, bound=wrong)
    assert differing(study.checked(tmp_path, changed(study.results, answer=answer))) == {"the claimed bound"}


def test_a_rival_whose_bound_is_too_high_is_caught(tmp_path):
    study = study_of("bootstrap")
    models = [each if each is study.results.model() else too_high(each) for each in study.results.models]
    results = study.checked(tmp_path, changed(study.results, models=models))
    assert differing(results) == {"weibull", "lognormal"} - {results.primary}


def test_r_decides_for_itself_how_the_test_was_stopped(tmp_path):
    hopeful = study_of("chi-square, stopped at a failure").results
    assert differing(study_of("chi-square, stop unclear").checked(tmp_path, hopeful)) == {
        "exponential",
        "the claimed bound",
    }


def test_the_cycles_case_is_rounded_and_the_weak_mode_case_has_a_second_branch():
    results = study_of("bootstrap, whole cycles").results
    assert results.answer.bound.lower < results.model().quantile(0.1).bootstrap[0]
    assert (results.answer.bound.lower - 200) % 168 == 0
    modes = study_of("modes, weak branch").results.modes
    (weak,) = (each for each in modes.models if each.mode != modes.dominant)
    assert modes.bound.lower == pytest.approx(weak.bound.lower, rel=0.2)


def test_wrong_predictions_of_the_combined_modes_are_caught(tmp_path):
    study = study_of("modes, weak branch")
    modes = study.results.modes

    def raised(value):
        return changed(value, estimate=value.estimate * 1.0002)

    modes = changed(modes, mean=raised(modes.mean), quantiles=[raised(modes.quantiles[0])])
    check = study.checked(tmp_path, changed(study.results, modes=too_high(modes))).modes.crosscheck
    wrong = [each.quantity for run in check.runs for each in run.comparisons if not each.agrees]
    assert wrong == ["B10 life", "Mean life", "B10 life, 95% likelihood-ratio lower bound"]


def test_r_does_not_agree_with_a_claim_that_is_withheld(tmp_path):
    table = oven(rows=18)
    mode = np.where(table.survived, "", "a")
    mode[2] = "b"
    results = heated(replace(table, mode=mode), ["wald"]).checked(tmp_path)
    assert (results.answer.bound, results.answer.crosscheck, results.modes.crosscheck) == (None, None, None)
    assert (agreement(results).headline, agreement(results).tone) == ("No bound to cross-check", "caution")


def test_a_rating_is_repeated_or_named_as_unchecked(tmp_path):
    study = heated(
        oven(),
        ["bootstrap"],
        models=["weibull", "lognormal"],
        time={"column": "t", "unit": "h"},
        requirement={"quantile": 0.1, "at_least": 1500},
        ratings={"thermal_index": {"hours": 4000}, "highest_stress": "celsius"},
    )
    index, highest = study.results.methods
    *others, bound = index.values
    index = changed(index, values=[*others, changed(bound, estimate=bound.estimate + 0.01)])
    results = study.checked(tmp_path, changed(study.results, methods=[index, highest]))
    assert differing(results) == {"thermal_index"}
    assert [run.comparisons[0].agrees for run in results.methods[0].crosscheck.runs] == [True, False]

    highest = results.methods[1]
    assert agreement(changed(results, methods=[highest])).headline == "R agrees"
    highest = changed(highest, crosscheck=changed(highest.crosscheck, runs=highest.crosscheck.runs[:1]))
    verdict = agreement(changed(results, methods=[highest]))
    assert (verdict.headline, verdict.tone) == ("A rating is not cross-checked", "caution")


def test_on_a_flat_likelihood_equal_log_likelihoods_are_no_disagreement(tmp_path):
    """Five units failed in one wide interval, where any scale well inside it fits as well as any other."""
    shapes = {"plateau": 8, "elsewhere": 6, "worse": 6, "worse plateau": 8}
    models = [{"name": name, "distribution": "weibull", "fixed": {"shape": k}} for name, k in shapes.items()]
    table = LifeTable(np.array([168.0]), np.array([1000.0]), np.array([5]))
    study = fitted(table, models=models, primary="plateau", intervals=["wald", "exact"])
    plateau, elsewhere, *worse = study.results.models
    intercept, shape = elsewhere.parameters
    elsewhere = changed(
        elsewhere, parameters=[changed(intercept, estimate=intercept.estimate + 0.001), shape]
    )
    models = [plateau, elsewhere, *(changed(each, loglik=each.loglik - 1e-3) for each in worse)]

    results = study.checked(tmp_path, changed(study.results, models=models))
    assert differing(results) == {"worse", "worse plateau"}
    verdict = agreement(changed(results, models=results.models[:2]))
    assert verdict.tone == "caution"
    assert verdict.sentence.startswith("R repeated the lower bound from the data. The likelihood is flat")
