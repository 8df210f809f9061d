# ---- Ratings from measurements ----------------------------------------------------------------------

# The traditional thermal index. `to_kelvin` and `from_kelvin` convert the study's temperatures.
check_two_step <- function(temperature, life, limit, direction, initial, to_kelvin, from_kelvin) {
  aged <- measured$age > 0
  ovens <- sort(unique(temperature[aged]))
  times <- sapply(ovens, function(oven) {
    means <- aggregate(value ~ age, measured[aged & temperature == oven, ], mean)
    means <- rbind(data.frame(age = 0, value = initial), means)
    if (nrow(means) < 3 || all(direction * (means$value - limit) < 0)) return(NA)
    means$share <- means$age / max(means$age)
    curve <- lm(value - limit ~ poly(share, min(3, nrow(means) - 1), raw = TRUE), means)
    roots <- polyroot(coef(curve))
    roots <- Re(roots)[abs(Im(roots)) < 1e-8 & Re(roots) > 0 & Re(roots) <= 1]
    if (length(roots)) min(roots) * max(means$age) else NA
  })
  x <- 1 / (8.617333262e-5 * to_kelvin(ovens))
  line <- lm(log(times) ~ x)
  at <- function(x) from_kelvin(1 / (8.617333262e-5 * x))
  index <- (log(life) - coef(line)[[1]]) / coef(line)[[2]]
  limits <- c(lower = NA, upper = NA)
  if (line$df.residual && confint(line, level = confidence)[2, 1] > 0) {
    edge <- function(side) function(x) predict(line, data.frame(x), interval = "confidence", level = confidence)[, side] - log(life)
    ends <- sapply(c("lwr", "upr"), function(side) uniroot(edge(side), index + c(-1, 1), extendInt = "upX", tol = 1e-12)$root)
    limits[ends > 0] <- at(ends[ends > 0])
  }
  c(index = at(index), limits, activation_energy = coef(line)[[2]])
}

# The x of a `stress_search` at which the model has the stated life, as a function of its parameters.
path_x <- function(fit, search) function(theta) {
  age <- log_age_at_share(fit$design, theta, search$p)
  gap <- function(x) {
    at <- replace(use, search$goal[[1]], search$value(x))
    log(search$goal[[3]]) - age - log_scale_at(parameters_of(theta), fit$design$clock(at))
  }
  tryCatch(uniroot(gap, c(0, 1), extendInt = "upX", tol = 1e-13)$root, error = function(e) NA_real_)
}

# That stress; with a `cutoff`, its lower limit.
path_stress <- function(model, search, cutoff = NULL) {
  fit <- path_fit(model)
  x <- path_x(fit, search)
  search$value(if (length(cutoff)) least_within(x, fit, fit$likelihood, cutoff) else x(fit$theta))
}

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

# The shelf life, by analysis of covariance. `limits` has those below and above, NA where there is none.
# It is at most `times` the period that the data cover, and at most `beyond` longer.
check_shelf_life <- function(response, power, limits, times, beyond) {
  transform <- RESPONSES[[response]]
  rows <- data.frame(y = transform$of(measured$value), x = measured$age^power)
  batches <- split(rows, measured$batch)
  tests <- numeric()
  fit <- lines_through(list(rows), own_slopes = FALSE)
  if (length(batches) > 1) {
    own_lines <- lines_through(batches, own_slopes = TRUE)
    one_slope <- lines_through(batches, own_slopes = FALSE)
    slopes <- pooling_test(one_slope, own_lines)
    intercepts <- pooling_test(fit, one_slope)
    tests <- c(slopes = slopes$F, intercepts = intercepts$F)
    if (slopes$`Pr(>F)` < 0.25) fit <- own_lines else if (intercepts$`Pr(>F)` < 0.25) fit <- one_slope
  }
  level <- if (anyNA(limits)) confidence else (1 + confidence) / 2
  sigma <- sqrt(fit$rss / fit$df)
  reach <- qt((1 + level) / 2, fit$df) * sigma
  far <- 1e9 * max(rows$x)
  crossings <- apply(fit$lines, 1, function(line) {
    past <- function(x) {
      away <- x - line[["x"]]
      band <- line[["y"]] + line[["slope"]] * away + c(-reach, reach) * sqrt(1 / line[["n"]] + away^2 / line[["sxx"]])
      max(c(-1, 1) * (band - transform$of(limits)), na.rm = TRUE)
    }
    if (past(0) >= 0) 0 else if (past(far) < 0) Inf else uniroot(past, c(0, far), tol = 1e-11)$root^(1 / power)
  })
  covered <- min(tapply(measured$age, measured$batch, max))
  line <- fit$lines[which.min(crossings), ]
  c(tests, crossing = min(crossings), supported = min(crossings, times * covered, covered + beyond), covered = covered,
    intercept = line$y - line$slope * line$x, b = line$slope, sigma = sigma,
    loglik = -nrow(rows) / 2 * (log(2 * pi * fit$rss / nrow(rows)) + 1) + sum(transform$log_slope(measured$value)))
}
