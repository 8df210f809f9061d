# ---- Ratings ----------------------------------------------------------------------------------------

# The value of a stress at which the model's quantile is `goal`, and that at which its lower
# likelihood-ratio limit is. The search starts from the lowest stress in the data.
stress_for_life <- function(model, stress, p, goal, limit = TRUE) {
  design_at <- function(value) build_design(model, life, replace(use, stress, value))
  fit <- fit_likelihood(design_at(use[[stress]]))
  width <- max(diff(range(life[[stress]])), abs(life[[stress]]) / 10) / 20
  shortfall <- function(value) log(goal / design_at(value)$service$quantile(fit$theta, p))
  estimate <- crossing_near(shortfall, min(life[[stress]]), width)
  if (!limit) return(c(estimate = estimate))
  of_limit <- function(value) {
    design <- design_at(value)
    fit$quantile <- design$service$quantile
    log(goal / suppressWarnings(profile_lower(design, fit, p, confidence)))
  }
  c(estimate = estimate, "likelihood-ratio.lower" = crossing_near(of_limit, estimate, width))
}

thermal_index <- function(model, stress, p, goal, kelvin_per_degree, limit) {
  index <- stress_for_life(model, stress, p, goal, limit)
  halved <- stress_for_life(model, stress, p, goal / 2, limit = FALSE)
  list(index = index, halving = (halved - index[["estimate"]]) * kelvin_per_degree)
}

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
