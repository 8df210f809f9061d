# ---- Ratings ----------------------------------------------------------------------------------------

# The search for the stress at which the share p fails by the time `goal`. Its x is 0 and 1 at the ends of
# the `tested` range, and is straight in the log of the stress if that is `logged`.
stress_search <- function(stress, tested, logged, p, goal) {
  ends <- if (logged) log(tested) else tested
  width <- max(diff(ends), if (logged) 0.1 else abs(ends) / 10)
  value <- function(x) (if (logged) exp else identity)(ends[1] + width * x)
  list(p = p, goal = list(stress, p, goal), value = value, setting = function(design, x) {
    list(design = used_at(design, replace(use, stress, value(x))), time = goal)
  })
}

# That stress under a model with these failure modes; with a `cutoff`, its lower limit.
stress_for_life <- function(modes, search, cutoff = NULL) remembered(list(modes, search$goal, cutoff), {
  joint <- joint_fit(modes)
  x <- suppressWarnings(x_for_share(joint, joint$theta, search$p, 0, search$setting))
  # Near a fatigue limit no stretch of life can hold the share failed, so that profile is searched freely.
  if (length(cutoff)) x <- suppressWarnings(if (grepl("fatigue_limit", modes[[1]]$law)) {
    least_within(function(theta) x_for_share(joint, theta, search$p, x, search$setting), joint, joint$f, cutoff)
  } else lowest_x(joint, search$p, cutoff, x, search$setting))
  search$value(x)
})

rated_stress <- function(modes, search, limit) c(
  estimate = stress_for_life(modes, search),
  "likelihood-ratio.lower" = if (limit) stress_for_life(modes, search, normal_cutoff())
)

failure_rate <- function(terms, known, hours) {
  x <- terms_from_use(terms, life)
  log_life <- known_part(known, life) - known_part(known, use)
  if (ncol(x)) {
    y <- Surv(replace(life$lower, life$lower == 0, NA), replace(life$upper, life$upper == Inf, NA),
              type = "interval2")
    if (any(life$entry > 0)) stop("survreg does not take units that entered already aged")
    fit <- survreg(y ~ x + offset(log_life), weights = life$count, dist = "exponential",
                   control = survreg.control(maxiter = 200, rel.tolerance = 1e-13))
    log_life <- log_life + drop(x %*% coef(fit)[-1])
  }
  device_hours <- hours * sum(life$count * (life$lower - life$entry) * exp(-log_life))
  failures <- sum(life$count[is.finite(life$upper)])
  in_fit <- function(number) c(estimate = 1e9 * number / device_hours)
  c(list(device_hours = c(estimate = device_hours), rate = in_fit(if (failures) failures else NA)),
    each_named("upper", c(0.6, 0.9), function(level) in_fit(qchisq(level, 2 * failures + 2) / 2)))
}
