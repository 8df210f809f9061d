# ---- A stability study ------------------------------------------------------------------------------

# Works out `answer` from some of the measurements.
on_rows <- function(rows, answer) {
  script <- environment(on_rows)
  memory <- environment(remembered)
  before <- list(measured = measured, initial = initial, kept = memory$kept)
  on.exit({
    script$measured <- before$measured
    script$initial <- before$initial
    memory$kept <- before$kept
  })
  script$measured <- measured[rows, ]
  script$initial <- mean(measured$value[measured$age == 0])
  memory$kept <- list()
  answer
}

# The first measurements are often listed under one condition alone.
in_storage <- function(stored) stored | (measured$age == 0 & !any(stored & measured$age == 0))

# Least-squares lines through the means of `groups`, with a slope each or one for all. The groups are centred,
# because the time that lm() takes with a column for each batch grows as the cube of their number.
lines_through <- function(groups, own_slopes) {
  means <- sapply(groups, colMeans)
  centred <- lapply(groups, scale, scale = FALSE)
  fits <- lapply(if (own_slopes) centred else list(do.call(rbind, centred)), function(rows) lm(y ~ 0 + x, data.frame(rows)))
  lines <- data.frame(n = sapply(groups, nrow), x = means["x", ], y = means["y", ],
                      slope = unname(sapply(fits, coef)), sxx = unname(sapply(fits, function(fit) sum(fit$model$x^2))))
  list(lines = lines, rss = sum(sapply(fits, deviance)), df = sum(lines$n) - length(groups) - length(fits))
}

# The F test that anova() makes of two nested fits.
pooling_test <- function(pooled, apart) {
  gain <- data.frame(Df = pooled$df - apart$df, `Sum of Sq` = max(pooled$rss - apart$rss, 0), check.names = FALSE)
  stat.anova(gain, "F", scale = apart$rss / apart$df, df.scale = apart$df)
}

# The lines through one set of values, by analysis of covariance, and the age at which their bound meets a limit.
stability_lines <- function(values, transform, power, limits) {
  rows <- data.frame(y = transform$of(values), x = measured$age^power)
  batches <- split(rows, measured$batch)
  tests <- numeric()
  fit <- own_lines <- lines_through(batches, own_slopes = TRUE)
  if (fit$rss <= 1e-20 * sum(rows$y^2)) {
    fit$rss <- 0
    fit$lines$slope <- round(fit$lines$slope, 12)
  } else if (length(batches) > 1) {
    one_slope <- lines_through(batches, own_slopes = FALSE)
    one_line <- lines_through(list(rows), own_slopes = FALSE)
    slopes <- pooling_test(one_slope, own_lines)
    intercepts <- pooling_test(one_line, one_slope)
    tests <- c(slopes = slopes$F, intercepts = intercepts$F)
    if (slopes$`Pr(>F)` >= 0.25) fit <- if (intercepts$`Pr(>F)` < 0.25) one_slope else one_line
  }
  sigma <- sqrt(fit$rss / fit$df)
  # The transformed mean of each line, and its two-sided limits.
  band <- function(x, level, lines = fit$lines) {
    half <- qt((1 + level) / 2, fit$df) * sigma * sqrt(1 / lines$n + (x - lines$x)^2 / lines$sxx)
    lines$y + lines$slope * (x - lines$x) + cbind(0, -half, half)
  }
  level <- if (anyNA(limits)) confidence else (1 + confidence) / 2
  far <- 1e9 * max(rows$x)
  crossings <- sapply(1:2, function(side) vapply(split(fit$lines, seq_len(nrow(fit$lines))), function(line) {
    past <- function(x) c(-1, 1)[side] * (band(x, level, line)[1 + side] - transform$of(limits[side]))
    if (is.na(limits[side]) || (past(0) < 0 && past(far) < 0)) Inf
    else if (past(0) >= 0) 0 else uniroot(past, c(0, far), tol = 1e-11)$root^(1 / power)
  }, 0))
  crossings <- matrix(crossings, ncol = 2)
  line <- fit$lines[which.min(apply(crossings, 1, min)), ]
  first <- which.min(replace(apply(crossings, 2, min), is.na(limits), NA))
  list(band = band, crossing = min(crossings), direction = c(-1, 1)[first], values = c(
    tests, intercept = line$y - line$slope * line$x, b = line$slope, sigma = sigma,
    loglik = -nrow(rows) / 2 * (log(2 * pi * fit$rss / nrow(rows)) + 1) + sum(transform$log_slope(values))
  ))
}

# The ends of the range that each result stands for: from zero, if it is below quantitation, and otherwise
# half its last digit on either side, if no batch's results ever change.
result_ranges <- function(unchanged, limit) {
  value <- measured$value
  shown <- replace(value, value == 0, limit)
  places <- Position(function(digits) all(abs(round(shown, digits) - shown) <= 1e-12 * abs(shown)), 0:15) - 1
  half <- if (unchanged) 10^-places / 2 else 0
  below <- measured$side < 0
  list(low = ifelse(below, 0, ifelse(value < 0, value - half, pmax(value - half, 0))),
       high = ifelse(below, value, value + half))
}

# The shelf life. `limits` has those below and above, NA where there is none. It is at most `times` the period
# that the data cover, and at most `beyond` longer. The expected value is given at each of `ages`.
check_shelf_life <- function(response, power, limits, times, beyond, ages = numeric()) {
  transform <- RESPONSES[[response]]
  fitted <- function(values) stability_lines(values, transform, power, limits)
  unchanged <- nrow(unique(measured[c("batch", "value", "side")])) == length(unique(measured$batch))
  ends <- result_ranges(unchanged, na.omit(limits)[1])
  middle <- fitted((ends$low + ends$high) / 2)
  steps <- sort(unique(measured$age[ends$low < ends$high]))
  stepping <- function(before, after) lapply(steps, function(step) fitted(ifelse(measured$age < step, before, after)))
  readings <- if (length(steps)) c(stepping(ends$low, ends$high), stepping(ends$high, ends$low)) else list(middle)
  worst <- readings[[which.min(signif(sapply(readings, `[[`, "crossing"), 8))]]

  covered <- min(tapply(measured$age, measured$batch, max))
  within <- with(measured, all(ifelse(side < 0, 0, value) > limits[1], value < limits[2] | (side < 0 & value == limits[2]), na.rm = TRUE))
  expected <- lapply(ages^power, function(x) {
    spans <- do.call(rbind, lapply(readings, function(reading) reading$band(x, confidence)))
    nearest <- worst$direction * max(worst$direction * middle$band(x, confidence)[, 1])
    y <- c(mean = nearest, lower = min(spans[, 2]), upper = max(spans[, 3]))
    transform$back(if (response == "sqrt") pmax(y, 0) else y)
  })
  c(worst$values, crossing = worst$crossing, covered = covered,
    supported = min(max(worst$crossing, if (unchanged && within) covered), times * covered, covered + beyond),
    unlist(setNames(expected, sprintf("at%d", seq_along(ages)))))
}
