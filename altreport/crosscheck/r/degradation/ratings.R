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

# The typical unit's value at a time in service; with a `side`, its limit.
path_value <- function(model, time, side = 0, cutoff = qnorm((1 + confidence) / 2), wald = FALSE) {
  fit <- path_fit(model)
  design <- fit$design
  service <- path_service(design)
  g <- function(theta) with(parameters_of(theta), a + b * design$curve(exp(service$age(theta, log(time))), m))
  y <- if (side == 0) g(fit$theta) else if (wald) g(fit$theta) + side * cutoff * standard_error(g, fit)
       else -side * least_within(function(theta) -side * g(theta), fit, fit$likelihood, cutoff)
  y <- unname(design$centre + design$spread * y)
  design$transform$back(if (design$response == "sqrt") max(y, 0) else y)
}
