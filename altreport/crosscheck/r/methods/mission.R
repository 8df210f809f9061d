# ---- The time on test that equals a mission ---------------------------------------------------------
# `mission` has a row for each condition, and `times` the time at each. `test` is one more such row.

# The log of that time at each row of `thetas`.
log_equivalent <- function(design, thetas, mission, times, test) {
  part <- design$parts$scale
  rows <- design_rows(part, rbind(test, mission))
  scales <- rows$z %*% t(thetas[, part$index, drop = FALSE]) + rows$known
  log(colSums(times * exp(-sweep(scales[-1, , drop = FALSE], 2, scales[1, ]))))
}

# With its upper bound, where the acceleration is estimated.
estimated_equivalent <- function(model, ..., cutoff = normal_cutoff(), wald = FALSE) suppressWarnings({
  design <- design_of(model)
  fit <- fit_of(model)
  g <- function(theta) -log_equivalent(design, t(theta), ...)
  error <- standard_error(g, fit)
  least <- if (wald) g(fit$theta) - cutoff * error else least_within(g, fit, log_likelihood(design), cutoff)
  c(estimate = exp(-g(fit$theta)), upper = exp(-least), se_of_log = error)
})

credible_equivalent <- function(model, prior, ...) {
  posterior <- posterior_of(model, prior)
  equal_tails(posterior, log_equivalent(posterior$design, posterior$thetas, ...))
}
