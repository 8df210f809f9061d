# ---- Comparing two categories -----------------------------------------------------------------------

likelihood_ratio <- function(narrow, wider) 2 * (suppressWarnings(fit_of(wider)$loglik - fit_of(narrow)$loglik))

# The ratio of the p quantiles at the conditions `other` and `against`, with its limits: Wald's, or where
# its profile reaches the `cutoffs`. `place` is that of the category's coefficient in log life.
life_ratio <- function(model, other, against, p, place, wald = FALSE, cutoffs = rep(normal_cutoff(), 2)) {
  design <- design_of(model)
  fit <- fit_of(model)
  ends <- lapply(list(other, against), function(stresses) {
    (if (use_varies) build_design(model, life, stresses, profiles, use_profile) else used_at(design, stresses))$service$quantile
  })
  log_ratio <- function(theta) suppressWarnings(log(ends[[1]](theta, p) / ends[[2]](theta, p)))
  x <- log_ratio(fit$theta)
  gradient <- drop(gradient_along(log_ratio, fit))
  se <- sqrt(sum(gradient^2))

  # A step along this direction multiplies the ratio by e, and leaves the other category alone. Along a
  # mission it does so only roughly, and the step is sought.
  scale <- design$parts$scale
  unit <- replace(numeric(length(scale$index)), place + 1, 1)
  direction <- replace(0 * fit$theta, scale$index, solve(scale$basis, unit))
  limit <- function(side, cutoff) {
    if (wald) return(x + side * normal_cutoff() * se)
    if (is.na(cutoff)) return(NA)
    holding <- function(wanted) function(theta) {
      gap <- function(by) -side * wanted - log_ratio(theta + direction * by)
      theta + direction * if (use_varies) secant_root(gap) else gap(0)
    }
    from <- list(x = -side * x, theta = fit$theta)
    -side * limit_of(suppressWarnings(
      cut_profile(log_likelihood(design), fit, from, -side * gradient, holding, scale$index[place + 1], cutoff)
    ))
  }
  c(estimate = exp(x), se_of_log = se, as_limits(exp(mapply(limit, c(-1, 1), cutoffs))))
}

# The bound on the ratio of a category without failure times: where the likelihood of the model `alike`,
# whose last term is that ratio's, has fallen to the error rate.
open_ratio <- function(model, alike) {
  last <- length(alike$predictors$scale$fixed)
  excess <- function(log_ratio) {
    alike$predictors$scale$fixed[last] <- log_ratio
    likelihood_ratio(alike, model) / 2 + log(both_tails()[["lower"]])
  }
  exp(uniroot(excess, c(-1, 1), extendInt = "yes", tol = 1e-8)$root)
}
