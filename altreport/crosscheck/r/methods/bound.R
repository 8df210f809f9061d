# ---- The lower bound that the report claims ---------------------------------------------------------

# The Wald or likelihood-ratio bound on the p quantile of the first failure. The bootstrap's bound is the
# likelihood-ratio bound at a simulated `cutoff`, which R takes as given.
lower_bound <- function(modes, p, wald = FALSE, cutoff = normal_cutoff()) {
  remembered(list("bound", modes, p, wald, cutoff), suppressWarnings({
    joint <- joint_fit(modes)
    found <- first_failure(joint, p)
    lower <- if (wald) exp(found[["x"]] - cutoff * found[["se"]])
             else if (length(modes) == 1) profile_lower(modes[[1]], p, cutoff)
             else exp(lowest_x(joint, p, cutoff, found[["x"]]))
    c(lower = lower, se_of_log = found[["se"]])
  }))
}

# The same for the mean life, of one model.
mean_bound <- function(model, wald = FALSE, cutoff = normal_cutoff()) suppressWarnings({
  log_mean <- function(theta) log(design_of(model)$service$quantile(theta, NA))
  fit <- fit_of(model)
  se <- sqrt(sum(gradient_along(log_mean, fit)^2))
  c(lower = unname(if (wald) exp(log_mean(fit$theta) - cutoff * se) else profile_lower(model, NA, cutoff)), se_of_log = se)
})

# The share of units that fail before the mean, at the estimate or at the mode of a posterior.
share_before_mean <- function(design, theta) suppressWarnings({
  a <- design$service$parameters(theta)
  c(share = unname(exp(design$law$p(design$law$m(a), a, TRUE))))
})

# Under a cycle in service, average ageing is true ageing only at the end of a cycle. So a bound that
# spans 20 cycles or fewer is rounded down to the last such end.
in_whole_cycles <- function(bound, profile) {
  lower <- bound[["lower"]]
  if (is.na(lower) || isTRUE(profile$unordered)) return(bound)
  begins <- c(0, cumsum(rowsum(profile$width, profile$block)))
  block <- findInterval(lower, begins)
  period <- if (block <= length(profile$cycles)) sum(profile$cycles[[block]]$width) else 0
  if (period < lower / 20) return(bound)
  replace(bound, "lower", begins[block] + floor((lower - begins[block]) / period) * period)
}
