# ---- Nelson's least-squares analysis ----------------------------------------------------------------

# Log life about the line: its standardised quantile, skewness, excess kurtosis and standard deviation.
LOG_LIFE <- list(
  lognormal = list(score = qnorm, skew = 0, kurtosis = 0, sd = 1),
  weibull = list(score = function(p) (log(qexp(p)) - digamma(1)) / sqrt(trigamma(1)),
                 skew = psigamma(1, 2) / trigamma(1)^1.5, kurtosis = psigamma(1, 3) / trigamma(1)^2,
                 sd = sqrt(trigamma(1)))
)

least_squares_fit <- function(terms, known) {
  units <- each_unit(life)
  y <- log(units$lower) - known_part(known, units)
  x <- cbind(1, term_matrix(terms, units))
  lm(y ~ 0 + x, tol = 1e-12)
}

check_lm <- function(terms, known, distribution) {
  fit <- least_squares_fit(terms, known)
  y <- fit$model$y
  level <- level_of(each_unit(life))
  coefficient <- function(i) list(estimate = coef(fit)[[i]], se = sqrt(vcov(fit)[i, i]),
                                  t = as_limits(confint(fit, level = confidence)[i, ]))
  found <- c(list(intercept = coefficient(1), sigma = list(estimate = sigma(fit))),
             each_named("effect", seq_along(terms), function(i) coefficient(i + 1)))
  if (nlevels(level) > fit$rank && nlevels(level) < length(y)) {
    table <- anova(fit, lm(y ~ level))
    found$lack_of_fit <- c(statistic = table$F[2], p = table[2, "Pr(>F)"])
  }
  replicated <- duplicated(level) | duplicated(level, fromLast = TRUE)
  if (length(unique(level[replicated])) > 1) {
    test <- bartlett.test(y[replicated], droplevels(level[replicated]))
    statistic <- test$statistic[[1]] / (1 + LOG_LIFE[[distribution]]$kurtosis / 2)
    found$bartlett <- c(statistic = statistic, p = pchisq(statistic, test$parameter, lower.tail = FALSE))
  }
  found
}

# qt() loses accuracy at a large noncentrality, so integrate over the chi-square variate instead.
noncentral_t <- function(share, df, ncp) {
  below <- function(t) integrate(function(z) {
    variate <- ifelse(z < 0, qchisq(pnorm(z), df), qchisq(pnorm(-z), df, lower.tail = FALSE))
    pnorm(t * sqrt(variate / df) - ncp) * dnorm(z)
  }, -9, 9, rel.tol = 1e-10, subdivisions = 1000)$value
  crossing_near(function(t) below(t) - share, ncp + qnorm(share), 1 + abs(ncp) / sqrt(df))
}

# `thermal` has the name of the temperature, a function from kelvin to its unit, the share whose life is
# followed, and the required life or NA.
check_lm_predictions <- function(terms, known, distribution, thermal = NULL) {
  fit <- least_squares_fit(terms, known)
  law <- LOG_LIFE[[distribution]]
  s <- sigma(fit)
  df <- 1 / (1 / fit$df.residual + law$kurtosis / (2 * nobs(fit)))
  tie <- law$skew * df / nobs(fit)
  log_life <- function(at, p, tail = NA) {
    line <- predict(fit, list(x = cbind(1, term_matrix(terms, at))), se.fit = TRUE)
    centre <- line$fit[[1]] + known_part(known, at)
    if (is.na(tail)) return(centre + law$score(p) * s)
    spread <- sqrt((line$se.fit[[1]] / s)^2 - tie^2 / (2 * df))
    centre + s * (spread * noncentral_t(tail, df, (law$score(p) + tie) / spread) - tie)
  }
  with_limits <- function(f) list(estimate = f(NA), t = vapply(both_tails(), f, 0))
  scatter <- as_limits(s * sqrt(df / qchisq(1 - both_tails(), df)))
  found <- c(
    list(sigma = list(`chi-square` = scatter),
         shape = list(estimate = law$sd / s, `chi-square` = as_limits(law$sd / rev(scatter)))),
    each_named("quantile", union(shares, 0.5), function(p) with_limits(function(tail) exp(log_life(use, p, tail))))
  )
  if (is.null(thermal)) return(found)
  kelvin_for <- function(wanted, tail = NA) {
    excess <- function(u) log_life(replace(use, thermal$name, thermal$scale(1 / u)), thermal$p, tail) - wanted
    if (excess(1 / 5000) >= 0 || excess(1 / 20) <= 0) return(NA_real_)
    1 / uniroot(excess, 1 / c(5000, 20), tol = 1e-15)$root
  }
  wanted <- if (is.na(thermal$life)) log_life(use, thermal$p) else log(thermal$life)
  found$halving_interval <- list(estimate = kelvin_for(wanted - log(2)) - kelvin_for(wanted))
  if (!is.na(thermal$life)) found$temperature <- with_limits(function(tail) thermal$scale(kelvin_for(wanted, tail)))
  found
}
