# ---- Exact limits, for a model whose shape is known -------------------------------------------------
# Each method gives the lower and upper limits of the log time scale. R chooses among them from the data.

# Weibull life of known shape is exponential in that power of time. NULL for any other distribution.
weibull_shape <- function(design) {
  switch(design$name, exponential = 1, rayleigh = 2, weibull = design$parts$shape$value)
}

# Every unit failed, or the study says that the test stopped at a failure and the data bear that out.
stopped_at_failures <- function() {
  survived <- life$upper == Inf
  if (identical(stopped_at, "time")) return(FALSE)
  if (!any(survived)) return(TRUE)
  moment <- paste(level_of(life), if (!totals_only) match(life$lower, life$lower))
  identical(stopped_at, "failure") && all(moment[survived] %in% moment[life$lower == life$upper])
}

# A log time scale at which no unit's age is extreme.
rough_log_scale <- function(design) {
  last <- design$ages(0)("lower", which(design$life$lower > 0))
  log(max(last$age / last$a$scale))
}

# The shortest life under which seeing no failure is still as likely as the bound's error rate.
limits_without_failures <- function(design) {
  f <- log_likelihood(design)
  c(crossing_near(function(theta) exp(f(theta)) - both_tails()[[1]], rough_log_scale(design), 0.1), Inf)
}

# Twice the total hazard is chi-square. Unless the test stopped at a failure, the lower limit allows for one more.
chi_square_limits <- function(design, shape) {
  rows <- design$life
  near <- rough_log_scale(design)
  ages <- design$ages(near)
  hazard <- function(time) with(ages(time, which(rows[[time]] > 0)), {
    sum(rows$count[rows[[time]] > 0] * (age / a$scale)^shape)
  })
  failures <- sum(rows$count[design$exact])
  freedom <- 2 * failures + c(if (stopped_at_failures()) 0 else 2, 0)
  near + log(2 * (hazard("lower") - hazard("entry")) / qchisq(1 - both_tails(), freedom)) / shape
}

# One level's failures by its most informative inspection, and its units' chances of failing by then, as a
# function of the log time scale. A failed unit would have stayed until the next removal of survivors.
count_at_level <- function(rows, design, near) {
  found <- rows$lower < rows$upper & rows$upper < Inf
  removals <- sort(unique(rows$lower[rows$upper == Inf]))
  last <- ifelse(rows$upper == Inf, rows$lower, rows$upper)
  if (!any(last > 0)) return(NULL)
  times <- setdiff(sort(c(rows$lower[found], rows$upper[found], removals)), 0)
  if (!length(times)) times <- max(rows$upper)
  # The count is not known at a time that falls inside some unit's interval.
  known <- vapply(times, function(time) !any(rows$lower[found] < time & time < rows$upper[found]), TRUE)
  end <- if (all(known)) c(removals, Inf)[findInterval(last, removals, left.open = TRUE) + 1] else last
  times <- times[known]
  failed_by <- vapply(times, function(time) sum(rows$count[rows$upper <= time]), 0)
  groups <- aggregate(list(units = rows$count), list(entry = rows$entry, end = pmin(end, max(times))), sum)

  a <- replace(parameters_at(design, near, "use"), "scale", 1)
  age_of <- function(times) ages_at_level(design, rows[1, ], times, near)
  ages <- lapply(list(inspected = times, entry = groups$entry, end = groups$end), age_of)
  function(theta) {
    now <- lapply(ages, `*`, exp(near - theta))
    log_p <- function(age, lower = FALSE) ifelse(age > 0, design$law$p(age, a, lower), 0)
    information <- with(now, 2 * (design$law$d(inspected, a) + log(inspected)) - log_p(inspected) - log_p(inspected, TRUE))
    # Where every chance of failing rounds to zero, the last inspection tells most.
    best <- if (log_p(max(now$inspected)) > -1e-100) length(times)
            else which.max(replace(information, !is.finite(information), -Inf))
    chance <- -expm1(log_p(pmax(pmin(now$end, now$inspected[best]), now$entry)) - log_p(now$entry))
    list(failed = failed_by[best], units = groups$units, chance = replace(chance, is.na(chance), 1))
  }
}

# The ages, in units of the time scale, of a unit like `row` at some times.
ages_at_level <- function(design, row, times, theta) {
  if (is.null(row$profile) || row$profile == "") {
    part <- design$parts$scale
    part$here <- design_rows(part, row)
    return(times / exp(linear_predictor(part, theta, "here")))
  }
  distinct <- setdiff(sort(times), 0)
  if (!length(distinct)) return(times)
  clock <- exposure_clock(design, profiles[[match(row$profile, names(profiles))]], row[names(use)], distinct)
  c(0, clock(theta)$age)[match(times, c(0, distinct))]
}

# The chance that binomial counts add up to no more than `most`.
at_most <- function(most, units, chance) {
  if (most < 0) return(0)
  masses <- c(1, numeric(most))
  for (k in seq_along(units)) {
    own <- dbinom(0:min(most, units[k]), units[k], chance[k])
    masses <- tail(as.numeric(stats::filter(c(0 * own, masses), own, sides = 1)), most + 1)
  }
  sum(masses)
}

# Clopper and Pearson's limits: the farthest values on each side that the number of failures does not reject.
# The inspection changes with the value tried, so values are tried from the outside in.
binomial_limits <- function(design, fit) {
  width <- min(abs(fit$axes), 1)
  levels <- Filter(length, lapply(split(life, level_of(life)), count_at_level, design, fit$theta))
  vapply(c(-1, 1), function(side) {
    accepted <- function(theta) {
      counts <- lapply(levels, function(level) level(theta))
      every <- function(what) unlist(lapply(counts, `[[`, what))
      below <- at_most(sum(every("failed")) - (side > 0), every("units"), every("chance"))
      (if (side < 0) below else 1 - below) >= both_tails()[[1]]
    }
    trials <- fit$theta + side * sinh(seq(7, -3, length.out = 201)) * width
    first <- Position(accepted, trials)
    if (is.na(first) || first == 1) return(side * Inf)
    uniroot(function(theta) accepted(theta) - 0.5, trials[first - 0:1], tol = 1e-10)$root
  }, 0)
}

# With one estimated slope: the limits of the intercept, of the slope, and of the intercept moved to use.
conditional_limits <- function(design, shape) {
  rows <- design$life
  tested <- columns_at(design$parts$scale, rows)
  x <- tested$x[, 2]
  unit <- weighted.mean(rows$lower / exp(tested$known), rows$count)
  power <- function(time) (time / exp(tested$known) / unit)^shape
  by_level <- function(values) drop(rowsum(rows$count * values, match(x, unique(x))))
  fit <- conditional_fit(unique(x), by_level(design$exact), by_level(power(rows$lower) - power(rows$entry)))
  log_scale <- function(x0) if (is.finite(x0)) log(unit) + fit$log_mean_limits(x0) / shape else c(NA, NA)
  list(intercept = log_scale(0), slope = fit$slope_limits() / shape,
       at_use = log_scale(columns_at(design$parts$scale, use)$x[, 2]))
}

# The binomial limits need only a place to start from, which a likelihood without a clear maximum gives too.
rough_fit <- function(model) {
  tryCatch(fit_of(model), error = function(e) list(theta = highest(climbs_of(model))$theta, axes = 1))
}

exact_limits <- function(model) remembered(list("exact", model), suppressWarnings({
  design <- design_of(model)
  shape <- weibull_shape(design)
  if (design$size > 1) {
    conditional_limits(design, shape)
  } else {
    limits <- if (all(life$upper == Inf)) limits_without_failures(design)
              else if (length(shape) && all(design$exact | design$life$upper == Inf)) chi_square_limits(design, shape)
              else binomial_limits(design, rough_fit(model))
    list(intercept = limits, at_use = limits)
  }
}))

# The exact limits of something that rises with the time scale. `open` is its value for an endless life.
at_exact_limits <- function(model, value, open = Inf) {
  others <- numeric(design_of(model)$size - 1)
  as_limits(vapply(exact_limits(model)$at_use, function(limit) {
    if (is.finite(limit)) suppressWarnings(value(c(limit, others))) else if (isTRUE(limit > 0)) open else NA_real_
  }, 0))
}

# The bound from the count alone, with every time taken to use by the model's assumed acceleration.
counted_life <- function(model, p) {
  model$mode <- NULL
  design <- design_of(model)
  theta <- numeric(design$size)
  factors <- design$service$parameters(theta)[[1]] / parameters_at(design, theta, "test")[[1]]
  with(design$life, counted_bound(lower * factors, upper * factors, count, p))
}

exact_bound <- function(model, p) {
  design <- design_of(model)
  if (design$size > 1 && all(life$upper == Inf)) return(as_limits(c(counted_life(model, p), Inf)))
  at_exact_limits(model, function(theta) design$service$quantile(theta, p))
}

check_exact <- function(model, times) {
  design <- design_of(model)
  service <- design$service
  reliability <- function(time) function(theta) with(service$clock(time)(theta), exp(design$law$p(age, a, FALSE)))
  c(lapply(exact_limits(model), as_limits),
    if (length(service$parameters)) list(mean = at_exact_limits(model, function(theta) design$law$m(service$parameters(theta)))),
    each_named("quantile", shares, function(p) exact_bound(model, p)),
    each_named("reliability", times, function(time) at_exact_limits(model, reliability(time), open = NA_real_)))
}
