from dataclasses import replace

import numpy as np
import pytest

from altreport.diagnostics.nonparametric import kaplan_meier, plotting_positions, turnbull
from tests.support import INF, every_kind_of_censoring, from_r, r_frame, r_vector, table_of

TIMED = table_of([5, 8, 8, 12, 15, 20, 23, 30], [5, 8, INF, 12, INF, 20, 23, INF], [1, 2, 1, 1, 3, 1, 2, 1])
AGED = replace(TIMED, entry=np.array([0.0, 0, 5, 6, 0, 12, 2, 19]))


@pytest.mark.parametrize("table", [TIMED, AGED], ids=["from new", "truncated"])
def test_kaplan_meier_against_survfit(table):
    entry = r_vector(np.zeros(len(table)) if table.entry is None else table.entry)
    times, survival, error = from_r(
        f"d <- {r_frame(table)}\n"
        f"s <- summary(survfit(Surv({entry}, lower, is.finite(upper)) ~ 1, d, weights = count, robust = "
        "FALSE))\n"
        "show(s$time); show(s$surv); show(s$std.err)"
    )
    found = kaplan_meier(table)
    assert (found.times, found.survival) == (pytest.approx(times), pytest.approx(survival))
    assert found.survival * np.sqrt(found.greenwood) == pytest.approx(error)


@pytest.mark.parametrize("table", [TIMED, AGED], ids=["from new", "truncated"])
def test_turnbull_is_kaplan_meier_for_exact_times(table):
    assert turnbull(table).survival == pytest.approx(kaplan_meier(table).survival, abs=1e-6)


def test_turnbull_against_survfit():
    table = replace(every_kind_of_censoring(), entry=None)
    found = turnbull(table)
    (survival,) = from_r(
        f"d <- {r_frame(table)}; d <- d[rep(seq_len(nrow(d)), d$count), ]\n"
        f"show(summary(survfit(y ~ 1, d), times = {r_vector(found.times)}, extend = TRUE)$surv)"
    )
    # survfit stops iterating at a change of 5e-5.
    assert found.survival == pytest.approx(survival, abs=1e-3)
    assert len(survival) > 3


def test_complete_data_are_plotted_at_hazens_positions():
    assert 1 - plotting_positions(table_of([3, 1, 2, 4])).survival == pytest.approx((np.arange(4) + 0.5) / 4)
