"""R's check of a shelf life: the numbers of one large lm(), in a time that follows the number of batches."""

import numpy as np
import pytest

from altreport.crosscheck.environment import HERE
from altreport.crosscheck.rcode import literal
from tests.crosscheck.studies import rscript

SOURCES = [literal(str(HERE / "r" / "degradation" / name)) for name in ("paths.R", "stability.R")]
STUDY = f"""
for (file in c({", ".join(SOURCES)})) source(file)
confidence <- 0.9
show <- function(...) cat(sprintf("%.17g", c(...)), "\\n")
stability <- function(batches, starts, slopes) {{
  set.seed(2)
  rows <- expand.grid(age = c(0, 3, 6, 9, 12, 18), number = seq_len(batches))
  rows <- rows[rows$number != 2 | rows$age %in% c(3, 12), ]  # a batch that its own line fits exactly
  value <- 100 + starts * sin(rows$number) - (0.3 + slopes * cos(rows$number)) * rows$age
  value <- value + rnorm(nrow(rows), sd = 0.3)
  data.frame(age = rows$age, side = 0, batch = paste0("lot", rows$number), value = value)
}}
"""


def shown(code, folder):
    (folder / "test.R").write_text(STUDY + code)
    return [np.array(line.split(), float) for line in rscript("test.R", folder=folder).splitlines()]


@pytest.mark.parametrize(
    ("starts", "slopes", "formula"), [(0, 0, "age"), (1, 0, "batch + age"), (1, 0.1, "batch * age")]
)
def test_the_lines_are_those_of_one_model_with_a_column_for_each_batch(starts, slopes, formula, tmp_path):
    ours, theirs, at_crossing = shown(
        f"""
    measured <- stability(5, {starts}, {slopes})
    ours <- check_shelf_life("linear", 1, c(95, NA), 2, 12)
    show(ours[c("slopes", "intercepts", "sigma", "loglik")])
    fit <- lm(value ~ {formula}, measured)
    one_slope <- lm(value ~ batch + age, measured)
    show(anova(one_slope, lm(value ~ batch * age, measured))$F[2],
         anova(lm(value ~ age, measured), one_slope)$F[2], sigma(fit), logLik(fit))
    then <- data.frame(age = ours[["crossing"]], batch = unique(measured$batch))
    show(min(predict(fit, then, interval = "confidence", level = 0.9)[, "lwr"]))
    """,
        tmp_path,
    )
    assert ours == pytest.approx(theirs, rel=1e-9)
    assert at_crossing == pytest.approx([95], abs=1e-8)


def test_eight_times_the_batches_take_about_eight_times_as_long(tmp_path):
    """Growth as the square would give 64."""
    (few,), (many,) = shown(
        """
    for (batches in c(25, 200)) {
      measured <- stability(batches, 1, 0.1)
      show(min(replicate(2, system.time(check_shelf_life("linear", 1, c(95, NA), 2, 12))[["user.self"]])))
    }
    """,
        tmp_path,
    )
    assert many < 24 * few
