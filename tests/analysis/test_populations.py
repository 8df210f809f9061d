"""Limited populations, thresholds, lots, fatigue limits and units dead on arrival.

Their fits to whole data sets are held against R by `altreport qualify`.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from altreport.analysis.study import analyse, subject_of
from altreport.errors import InputError
from altreport.life.populations.lots import LotLikelihood
from altreport.life.populations.parametrisations import parametrise_extended
from altreport.models import extensions
from altreport.models.distributions import DISTRIBUTIONS, NAMEABLE
from altreport.numerics.jet import Jet
from altreport.report.agreement import agreement
from altreport.report.sections.key_figures import key_figures
from altreport.results.document import needs_attention
from altreport.results.records import Crosscheck
from altreport.study.models import model_specs
from tests.ingest.reading import STATE, read
from tests.support import INF, OVEN, fitted, study_of, table_of

WEIBULL, LOGNORMAL = DISTRIBUTIONS["weibull"], DISTRIBUTIONS["lognormal"]
EVEN = (np.arange(30) + 0.5) / 30


def averaged(function, density, low, high):
    return integrate.quad(lambda u: function(u) * density(u), low, high, epsabs=0, epsrel=1e-10)[0]


def over_lots(t, tau):
    return averaged(lambda u: -np.expm1(-((t / np.exp(tau * u)) ** 2)), stats.norm.pdf, -9, 9)


def over_limits(t, sigma):
    return averaged(
        lambda limit: stats.lognorm.cdf(t, sigma, scale=(1 - limit) ** -2),
        lambda limit: stats.lognorm.pdf(limit, 0.05, scale=0.7),
        0.4,
        1,
    )


FATIGUE = extensions.with_fatigue_limit(LOGNORMAL, LOGNORMAL, "load")
LAWS = {
    "limited": (extensions.limited(WEIBULL), [np.log(2), 0], 0.8, lambda t: stats.weibull_min.cdf(t, 2) / 2),
    "limited, late": (extensions.limited(WEIBULL), [0, np.log(9)], 3, lambda t: 0.9 * stats.expon.cdf(t)),
    "threshold": (extensions.with_threshold(WEIBULL), np.log([2, 0.5]), 1, stats.weibull_min(2, 0.5).cdf),
    "normal": (NAMEABLE["normal"], np.log([0.3]), 0.7, stats.norm(1, 0.3).cdf),
    "like lots": (extensions.over_lots(WEIBULL), np.log([2, 0.2]), 0.5, lambda t: over_lots(t, 0.2)),
    "unlike lots": (extensions.over_lots(WEIBULL), np.log([2, 1.5]), 0.5, lambda t: over_lots(t, 1.5)),
    "like limits": (FATIGUE, [-2, *np.log([0.6, 0.7, 0.05])], 8, lambda t: over_limits(t, 0.6)),
    "unlike limits": (FATIGUE, [-2, *np.log([0.1, 0.7, 0.05])], 8, lambda t: over_limits(t, 0.1)),
}


@pytest.mark.parametrize("name", LAWS)
def test_a_law_is_its_definition(name):
    distribution, shapes, t, cdf = LAWS[name]
    law, y, given = distribution.law, Jet(np.log([t])), [Jet(np.float64(each)) for each in shapes]
    assert np.exp(law.log_cdf(y, given).value) == pytest.approx(cdf(t), rel=1e-6)
    assert np.exp(law.log_sf(y, given).value) == pytest.approx(1 - cdf(t), rel=1e-6)
    slope = (cdf(t * 1.0001) - cdf(t * 0.9999)) / 2e-4
    assert np.exp(law.log_pdf(y, given).value) == pytest.approx(slope, rel=1e-5)
    assert np.exp(law.quantile_jet(cdf(t), given).value) == pytest.approx(t, rel=1e-6)


def plain_study(model, **keys):
    return study_of(stresses={}, models=[{"distribution": "weibull", **model}], **keys)


def lot_table(factors):
    times = np.outer(factors, stats.weibull_min.ppf([0.1, 0.3, 0.5, 0.7, 0.9], 3)).ravel()
    return replace(table_of(times), lot=np.repeat(list("ABCDEF")[: len(factors)], 5))


def test_the_likelihood_of_lots_is_the_integral_for_every_kind_of_censoring():
    lower, upper, count = np.array([[1, 0.5, 0, 2, 1.5], [1, 0.9, 0.7, INF, 1.5], [1, 2, 1, 3, 2]])
    table = replace(table_of(lower, upper, count.astype(int)), lot=np.array(list("AABBB")))
    spec = model_specs(plain_study({"random": "lot"}), table)[0]
    likelihood = LotLikelihood.of_lots(parametrise_extended(spec, table), table)

    def lot(rows):
        def given(u):
            life = stats.weibull_min(2, scale=np.exp(0.3 + 0.5 * u))
            seen = np.where(lower == upper, life.pdf(lower), life.sf(lower) - life.sf(upper))
            return np.prod((seen**count)[rows])

        return np.log(
            integrate.fixed_quad(np.vectorize(lambda u: given(u) * stats.norm.pdf(u)), -5, 7, n=70)[0]
        )

    theta, steps = np.array([0.3, np.log(2), np.log(0.5)]), 1e-5 * np.eye(3)
    with np.errstate(over="ignore"):
        value, gradient, hessian = likelihood(np.vstack([theta, theta + steps, theta - steps]), np.arange(7))
    assert value[0] == pytest.approx(lot([0, 1]) + lot([2, 3, 4]), abs=1e-7)
    assert gradient[0] == pytest.approx((value[1:4] - value[4:]) / 2e-5, abs=1e-5)
    assert hessian[0] == pytest.approx((gradient[1:4] - gradient[4:]) / 2e-5, abs=1e-4)


def burn_in():
    times = stats.weibull_min.ppf(EVEN, 1.5)
    return table_of([*times, 1000], [*times, INF], [*[1] * 30, 970])


def test_a_quantile_above_the_share_is_null_and_the_first_page_bounds_the_share():
    study = plain_study({"limited_population": True}, requirement={"quantile": 0.1, "at_least": 5})
    results = analyse(study, burn_in())
    model = results.model()
    # Every weak unit had long failed, so the share is binomial.
    share = model.parameters[-1]
    assert share.estimate == pytest.approx(0.03)
    assert share.se == pytest.approx(np.sqrt(0.03 * 0.97 / 1000), rel=1e-4)
    drop = stats.binom.logpmf(30, 1000, 0.03) - stats.binom.logpmf(30, 1000, share.likelihood[1])
    assert 2 * drop == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-4)
    assert model.quantile(0.01).estimate > 0
    assert (model.quantile(0.1).estimate, model.mean) == (None, None)
    assert results.answer.bound.verdict == "demonstrated"
    assert key_figures(results)[0].value == "Never reached"
    assert "never reaches 10%. With 95% confidence at most 4% ever fail" in results.answer.sentence


@pytest.mark.parametrize(("share", "verdict"), [(0.1, "demonstrated"), (0.035, "not_demonstrated")])
def test_a_life_that_is_never_reached_is_judged_by_reliability_however_worded(share, verdict):
    cut = stats.binom.logpmf(30, 1000, 0.03) - stats.chi2.ppf(0.9, 1) / 2
    most = optimize.brentq(lambda p: stats.binom.logpmf(30, 1000, p) - cut, 0.03, 0.1)
    for required in ({"quantile": share, "at_least": 500}, {"time": 500, "reliability": 1 - share}):
        results = analyse(plain_study({"limited_population": True}, requirement=required), burn_in())
        assert results.answer.bound.reliability == pytest.approx(1 - most, abs=1e-5)
        assert (results.answer.bound.verdict, needs_attention(results)) == (verdict, [])
    assert results.required_reliability.lower == results.answer.bound.reliability
    fit = results.model().model_copy(
        update={"crosscheck": Crosscheck(verdict="agrees", engines=[], bridge=None)}
    )
    assert "R did not repeat the bound" in agreement(results.model_copy(update={"models": [fit]})).sentence


def test_a_life_that_is_never_reached_does_not_outvote_another_candidate():
    table = table_of([1, 2, 3, 5, 8, 30], [1, 2, 3, 5, 8, INF], [1, 1, 1, 1, 1, 195])
    models = [{"name": "few", "distribution": "weibull", "limited_population": True}, "lognormal"]
    study = study_of(stresses={}, models=models, requirement={"quantile": 0.1, "at_least": 1e6})
    claim = subject_of(study, table).claim
    assert [each.support.bound.verdict for each in claim.compared] == ["demonstrated", "not_demonstrated"]
    assert analyse(study, table).answer.bound.verdict == "not_demonstrated"


def warned(study, table):
    return [each.name for each in analyse(study, table).warnings]


def test_a_plain_model_is_told_that_failures_level_off_but_not_for_a_long_tail():
    assert "levelling_off" in warned(plain_study({}), burn_in())
    times = stats.lognorm.ppf((np.arange(400) + 0.5) / 400, 2)
    long_tail = table_of(np.minimum(times, 5), np.where(times < 5, times, INF))
    assert "levelling_off" not in warned(plain_study({}), long_tail)


def test_a_plain_model_is_told_that_lots_differ():
    assert "lots" in warned(plain_study({}), lot_table([0.4, 0.7, 1, 1.5, 2.5]))
    assert "lots" not in warned(plain_study({}), lot_table([0.98, 0.99, 1, 1.01, 1.02]))


@pytest.mark.parametrize(
    ("model", "table", "words"),
    [
        ({"limited_population": True}, table_of(stats.weibull_min.ppf(EVEN, 2)), "do not level off"),
        ({"limited_population": True}, table_of([5, 100], [5, INF], [2, 50]), "too few"),
        ({"threshold": True}, table_of(stats.weibull_min.ppf(EVEN, 0.7, 50)), "without bound"),
        ({"threshold": True}, table_of(stats.gumbel_l.ppf(EVEN, 10)), "no threshold"),
        ({"random": "lot"}, lot_table([0.99, 1, 1.01]), "no more than"),
        ({"random": "lot"}, lot_table([1, 3]), "2 lots"),
    ],
)
def test_what_the_data_do_not_show_has_no_estimate(model, table, words):
    outcome = fitted(plain_study(model), table)
    assert outcome.status == "not_estimable"
    assert words in outcome.reason


def test_the_bootstrap_over_lots_recovers_the_t_bound():
    """With balanced lognormal lots, the exact bound on the median is Student's on the lots' means."""
    factors = np.array([0.4, 0.7, 1, 1.5, 2.5])
    table = lot_table(factors)
    model = {"distribution": "lognormal", "random": "lot"}
    study = plain_study(model, intervals=["bootstrap"], replicates=999, predict={"quantiles": [0.5]})
    bound = subject_of(study, table).claim.chosen.support.bound
    error = stats.sem(np.log(factors))
    assert np.log(bound.estimate / bound.lower) / error == pytest.approx(stats.t.ppf(0.95, 4), abs=0.25)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"threshold": True, "limited_population": True}, "cannot be combined"),
        ({"distribution": "gamma", "threshold": True}, "weibull, lognormal"),
        ({"fatigue_limit": "lognormal"}, "relationship: power"),
        ({"limited_population": True, "fixed": {"share": 1}}, "between 0 and 1"),
    ],
)
def test_an_extension_that_does_not_suit_is_refused(model, words):
    with pytest.raises(InputError, match=words):
        plain_study(model)


def test_a_prior_is_refused_with_lots_since_its_integral_would_ignore_them():
    oven = {"celsius": OVEN["celsius"] | {"prior": {"between": [0.5, 0.8], "probability": 0.99}}}
    with pytest.raises(InputError, match="`prior` cannot be used with `random`"):
        study_of(stresses=oven, models=[{"distribution": "weibull", "random": "lot"}])


def test_the_reader_keeps_a_lot_column_and_has_no_doubt_about_it(tmp_path):
    rows = [f"{lot},{10**k + unit},F" for k, lot in enumerate("ABC", 1) for unit in range(4)]
    table = read(tmp_path, "\n".join(["Lot No,hours,state", *rows]), status=STATE)
    assert (table.lot.tolist(), table.cautions) == (list("AAAABBBBCCCC"), ())
    with pytest.raises(InputError, match="row 3"):
        read(tmp_path, "melt,hours\nA,1\n,2\n", models=[{"distribution": "weibull", "random": "melt"}])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("hours,n\n0,2\n5,1\n7,1\n9,1\n", {"count": {"column": "n"}}),
        ("a,b\n0,0\n0,0\n0,5\n5,7\n7,9\n", {"time": {"lower": "a", "upper": "b"}}),
        (
            "hours,new,n\n0,2,5\n5,1,\n7,1,\n9,1,\n",
            {"layout": "readout", "failures": {"column": "new"}, "units": {"column": "n"}},
        ),
    ],
)
def test_units_dead_on_arrival_are_counted_apart_on_the_study_s_word(tmp_path, text, keys):
    with pytest.raises(InputError, match="dead_on_arrival: true"):
        read(tmp_path, text, **keys)
    results = analyse(plain_study({}), read(tmp_path, text, dead_on_arrival=True, **keys))
    assert (results.units, results.data.dead_on_arrival) == (3, 2)
    assert "leaves out 2 units dead on arrival" in results.answer.sentence
