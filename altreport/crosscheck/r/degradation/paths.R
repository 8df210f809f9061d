# ---- Degradation paths ------------------------------------------------------------------------------
# The transformed response is a + b * curve(time / scale, m) plus normal error, and stress rescales time.

RESPONSES <- list(
  linear = list(of = identity, back = identity, log_slope = function(y) 0 * y),
  log = list(of = log, back = exp, log_slope = function(y) -log(y)),
  sqrt = list(of = sqrt, back = function(y) y^2, log_slope = function(y) -log(2 * sqrt(y)))
)
CURVES <- list(
  linear = function(x, m) x, sqrt = function(x, m) sqrt(x), power = function(x, m) x^m,
  plain_log = function(x, m) log(x), log = function(x, m) log1p(x),
  saturating = function(x, m) -expm1(-x), sigmoid = function(x, m) 1 / (1 + x^-m)
)

read_measurements <- function(file, columns) {
  read_table(file, c(age = "numeric", value = "numeric", side = "numeric", specimen = "character",
                     batch = "character", columns))
}

# A label that is used at several levels stands for a unit at each.
unit_numbers <- function(rows) {
  as.integer(factor(do.call(paste, c(rows[c("specimen", names(use))], sep = "\r"))))
}

path_design <- function(model, rows = measured) {
  if (!is.null(model$left_out)) rows <- rows[!eval(model$left_out, rows), ]
  response <- RESPONSES[[model$response]]
  terms <- function(at) {
    values <- vapply(model$terms, function(term) rep_len(eval(term, at), nrow(at)), numeric(nrow(at)))
    matrix(values, nrow(at), length(model$terms))
  }
  offset <- function(at) rep_len(eval(model$offset, at), nrow(at))
  aged <- rows$age > 0
  x <- terms(rows)
  centre <- colMeans(x[aged, , drop = FALSE])
  width <- apply(x[aged, , drop = FALSE], 2, sd)
  origin <- mean(offset(rows)[aged]) - log(mean(rows$age[aged]))
  y <- response$of(rows$value)
  design <- c(model, list(
    rows = rows, unit = if (model$repeated) unit_numbers(rows), width = width, transform = response,
    centre = if (is.na(model$start)) mean(y) else model$start, spread = sd(y), curve = CURVES[[model$path]],
    free = is.na(model$start), scaled = model$path %in% c("log", "saturating", "sigmoid"),
    bends = model$path %in% c("power", "sigmoid"),
    clock = function(at) cbind(offset(at) - origin, t((t(terms(at)) - centre) / width))
  ))
  design$scale_varies <- model$repeated && (design$scaled || model$lognormal_rates)
  exact <- rows$side == 0
  design$constant <- sum(response$log_slope(rows$value[exact])) - sum(exact) * log(design$spread)
  design$y <- (y - design$centre) / design$spread
  design$tested <- design$clock(rows)
  design$nonlinear <- c(sprintf("slope%d", seq_along(model$terms)), if (design$scaled) "log_c",
                        if (design$bends) "log_m")
  design
}

# Every parameter by name. Those that a model lacks are zero. The last six are a Cholesky factor: with three
# normal scores, a unit has log_c + c1 z1, b + b1 z1 + b2 z2 and a + a1 z1 + a2 z2 + a3 z3.
parameters_of <- function(theta) {
  p <- list(a = 0, b = 0, log_c = 0, log_m = 0, log_sigma = 0, c1 = 0, b1 = 0, b2 = 0, a1 = 0, a2 = 0, a3 = 0)
  p[names(theta)] <- theta
  c(p, list(effects = c(1, theta[startsWith(as.character(names(theta)), "slope")]), m = exp(p$log_m)))
}

log_scale_at <- function(p, clock) drop(clock %*% p$effects) + p$log_c

curve_of <- function(design, p, shift = 0) {
  design$curve(design$rows$age / exp(log_scale_at(p, design$tested) + shift), p$m)
}

destructive_loglik <- function(design) function(theta) {
  p <- parameters_of(theta)
  z <- (design$y - p$a - p$b * curve_of(design, p)) / exp(p$log_sigma)
  side <- design$rows$side
  sum(dnorm(z[side == 0], log = TRUE) - p$log_sigma, pnorm(-(side * z)[side != 0], log.p = TRUE)) +
    design$constant
}

# The log-density of each unit's measurements, given their curve h and their residuals r. The two normal
# scores that act linearly are integrated out one after the other. Columns are nodes, if there are several.
unit_densities <- function(design, p, h, r) {
  sums <- function(x) rowsum(x, design$unit)
  sigma <- exp(p$log_sigma)
  n <- tabulate(design$unit)
  first <- (p$a2 + p$b2 * h) / sigma
  second <- p$a3 / sigma
  r <- r / sigma
  one <- 1 + sums(first^2)
  cross <- second * sums(first)
  other <- 1 + n * second^2 - cross^2 / one
  along <- sums(first * r)
  left <- sums(r^2) - along^2 / one - (second * sums(r) - cross * along / one)^2 / other
  -(left + log(one * other) + n * log(2 * pi * sigma^2)) / 2
}

mixed_loglik <- function(design) {
  if (!design$scale_varies) return(function(theta) {
    p <- parameters_of(theta)
    h <- curve_of(design, p)
    sum(unit_densities(design, p, h, design$y - p$a - p$b * h)) + design$constant
  })
  # The trapezoidal rule over each unit's time scale, on a grid that follows the unit's integrand.
  grid <- seq(-7.5, 7.5, by = 0.6)
  known <- list(centre = rep(0, max(design$unit)), width = rep(1, max(design$unit)))
  function(theta) {
    p <- parameters_of(theta)
    centre <- known$centre
    width <- known$width
    for (round in 1:25) {
      nodes <- centre + outer(width, grid)
      z <- nodes[design$unit, , drop = FALSE]
      h <- curve_of(design, p, p$c1 * z)
      logs <- unit_densities(design, p, h, design$y - p$a - p$a1 * z - (p$b + p$b1 * z) * h) - nodes^2 / 2
      if (!all(is.finite(logs))) return(NaN)
      top <- logs[cbind(seq_along(centre), max.col(logs, "first"))]
      weights <- exp(logs - top)
      total <- rowSums(weights)
      middle <- rowSums(weights * nodes) / total
      spread <- pmax(sqrt(rowSums(weights * (nodes - middle)^2) / total), width / 4)
      if (all(abs(middle - centre) < 0.3 * width & abs(log(spread / width)) < 0.1)) {
        known <<- list(centre = centre, width = width)
        return(sum(top + log(total * width * 0.6 / sqrt(2 * pi))) + design$constant)
      }
      centre <- middle
      width <- spread
    }
    NaN
  }
}

# Starts from a lattice over the nonlinear parameters, with a and b by least squares.
path_starts <- function(design) {
  line <- function(shape) {
    h <- curve_of(design, parameters_of(setNames(shape, design$nonlinear)))
    if (!all(is.finite(h))) return(c(log_sigma = Inf))
    found <- .lm.fit(cbind(if (design$free) 1, h), design$y)
    c(setNames(found$coefficients, c(if (design$free) "a", "b")), setNames(shape, design$nonlinear),
      log_sigma = log(mean(found$residuals^2)) / 2)
  }
  size <- length(design$nonlinear)
  if (!size) return(list(line(numeric())))
  reach <- ifelse(design$nonlinear == "log_m", 1.2, 3.5)
  strides <- 2^(seq_len(size) / (size + 1))
  lattice <- lapply(1:(40 * size), function(k) reach * (2 * ((k * strides) %% 1) - 1))
  misfit <- function(shape) line(shape)[["log_sigma"]]
  best <- lattice[order(sapply(lattice, misfit))[1:3]]
  found <- lapply(best, function(shape) line(lowest(misfit, shape)$par))
  sigmas <- sapply(found, `[[`, "log_sigma")
  found[order(sigmas)][!duplicated(round(sort(sigmas), 5))]
}

with_variation <- function(design, start) {
  sigma <- exp(start[["log_sigma"]])
  start[["log_sigma"]] <- log(sigma / 2)
  if (design$lognormal_rates) return(list(c(start, c1 = 0.3, if (design$free) c(a1 = 0, a3 = 0.2 * sigma))))
  lapply(if (design$scaled) 0.2 else c(0.2, 0.8), function(share) c(
    start, b2 = 0.1 * abs(start[["b"]]), if (design$free) c(a2 = 0, a3 = share * sigma),
    if (design$scaled) c(c1 = 0.25, b1 = 0, if (design$free) c(a1 = 0))
  ))
}

path_fit <- function(model) remembered(list("path", model), {
  design <- path_design(model)
  loglik <- if (model$repeated) mixed_loglik(design) else destructive_loglik(design)
  starts <- path_starts(design)
  if (model$repeated) starts <- with_variation(design, starts[[1]])
  c(suppressWarnings(peak_of(loglik, starts)), list(design = design, likelihood = loglik))
})

# The limit on the working scale, for a unit that starts at `a`.
failure_limit <- function(design, a) {
  with(design, (transform$of(if (relative) limit * transform$back(centre + spread * a) else limit) - centre) / spread)
}

# The normal score of the share of units that are past the limit at a time, in units of the path's scale.
failed_score <- function(design, p, log_time) {
  kept <- if (design$relative) 1 - (failure_limit(design, p$a + 0.01) - failure_limit(design, p$a)) / 0.01 else 1
  z <- if (design$scale_varies) seq(-7, 7, by = 0.005) else 0
  h <- design$curve(exp(log_time - p$c1 * z), p$m)
  past <- design$direction * (p$a - failure_limit(design, p$a) + kept * p$a1 * z + (p$b + p$b1 * z) * h)
  spread <- if (design$repeated) sqrt((kept * p$a2 + p$b2 * h)^2 + (kept * p$a3)^2) else exp(p$log_sigma)
  if (length(z) == 1) return(past / spread)
  steps <- abs(diff(past))
  share <- sum(dnorm(z) * pnorm(past / pmax(spread, 0.7 * c(steps[1], steps), 1e-12))) * 0.005
  qnorm(min(max(share, 1e-300), 1 - 1e-16))
}

# Turns a log time in service into a log age on the path's own scale, and back. `at` has the constant stresses.
path_service <- function(design, at = use) {
  if (!use_varies) {
    clock <- design$clock(at)
    scale <- function(theta) log_scale_at(parameters_of(theta), clock)
    return(list(age = function(theta, log_time) log_time - scale(theta),
                time = function(theta, log_age) log_age + scale(theta)))
  }
  ageing <- list(parts = list(scale = function(stresses) {
    clock <- design$clock(stresses)
    function(theta) exp(log_scale_at(parameters_of(theta), clock))
  }))
  whole <- exposure_of_segments(ageing, use_profile, at)
  list(
    age = function(theta, log_time) {
      place <- place_of(use_profile, use_profile$width, exp(log_time))
      log(amount_before(use_profile, whole(theta), place) +
            exposure_over(ageing, use_profile, at, place$segment, 0, place$into)(theta))
    },
    time = function(theta, log_age) log(time_of_exposure(ageing, use_profile, at, whole(theta), theta, exp(log_age)))
  )
}

path_log_quantile <- function(design, theta, share, service) {
  unname(service$time(theta, log_age_at_share(design, theta, share)))
}

# NA where that share never reaches the limit, or is past it when new.
log_age_at_share <- function(design, theta, share) {
  p <- parameters_of(theta)
  excess <- function(log_time) failed_score(design, p, log_time) - qnorm(share)
  ends <- c(-1, 1)
  while (isTRUE(excess(ends[1]) > 0) && ends[1] > -200) ends <- ends[1] * c(2, 1)
  while (isTRUE(excess(ends[2]) < 0) && ends[2] < 200) ends <- ends[2] * c(1, 2)
  if (!isTRUE(excess(ends[1]) <= 0 && excess(ends[2]) >= 0)) return(NA_real_)
  uniroot(excess, ends, tol = 1e-13)$root
}

# The parameters as the report gives them: at the use condition, and in the units of the data.
reported <- function(design, theta) {
  p <- parameters_of(theta)
  at_use <- log_scale_at(p, design$clock(use))
  plain <- design$path == "plain_log"
  c(intercept = design$centre + design$spread * (p$a - plain * p$b * at_use),
    b = design$spread * p$b * if (design$scaled || plain) 1 else design$curve(exp(-at_use), p$m),
    setNames(p$effects[-1] / design$width, sprintf("term%d", seq_along(design$terms))),
    time_scale = exp(at_use), exponent = p$m, sigma = design$spread * exp(p$log_sigma))
}

# The fit by this project's own likelihood, with the lives and their Wald limits.
check_path <- function(model, times = numeric()) {
  fit <- path_fit(model)
  service <- path_service(fit$design)
  lives <- lapply(shares, function(share) {
    g <- function(theta) path_log_quantile(fit$design, theta, share, service)
    error <- standard_error(g, fit)
    c(exp(g(fit$theta) + c(estimate = 0, lower = -1, upper = 1) * qnorm((1 + confidence) / 2) * error),
      se_of_log = error)
  })
  p <- parameters_of(fit$theta)
  working <- function(time) pnorm(-failed_score(fit$design, p, service$age(fit$theta, log(time))))
  c(list(loglik = fit$loglik), reported(fit$design, fit$theta), setNames(lives, sprintf("quantile:%.10g", shares)),
    setNames(lapply(times, working), sprintf("reliability:%.10g", times)))
}

# The same fit by lm or nls, from the best of R's own starts.
check_least_squares <- function(model) {
  fit <- path_fit(model)
  design <- fit$design
  y <- design$y
  start <- fit$theta[names(fit$theta) != "log_sigma"]
  if (length(design$nonlinear)) {
    path <- function(theta) with(p <- parameters_of(setNames(theta, names(start))), a + b * curve_of(design, p))
    found <- nls(y ~ path(theta), start = list(theta = unname(start)),
                 control = nls.control(tol = 1e-5, nDcentral = TRUE))
  } else {
    h <- curve_of(design, parameters_of(start))
    found <- lm(y ~ h)
  }
  theta <- c(setNames(coef(found), names(start)), log_sigma = log(mean(residuals(found)^2)) / 2)
  c(loglik = as.numeric(logLik(found)) + design$constant, reported(design, theta))
}

# Given R's values of the nonlinear parameters the model is linear, and survreg or lme fits the rest.
check_linear_part <- function(model) {
  fit <- path_fit(model)
  design <- fit$design
  rows <- data.frame(y = design$y, h = curve_of(design, parameters_of(fit$theta)))
  if (model$repeated) {
    rows$unit <- design$unit
    control <- nlme::lmeControl(maxIter = 200, msMaxIter = 200, apVar = FALSE)
    found <- if (design$free) nlme::lme(y ~ h, rows, ~ h | unit, method = "ML", control = control)
             else nlme::lme(y ~ 0 + h, rows, ~ 0 + h | unit, method = "ML", control = control)
    estimates <- c(nlme::fixef(found), log(found$sigma))
  } else {
    side <- design$rows$side
    seen <- Surv(replace(rows$y, side < 0, NA), replace(rows$y, side > 0, NA), type = "interval2")
    found <- survreg(if (design$free) seen ~ h else seen ~ 0 + h, rows, dist = "gaussian")
    estimates <- c(coef(found), log(found$scale))
  }
  loglik <- as.numeric(logLik(found)) + design$constant
  # lme cannot reach a variance of zero or a correlation of one.
  if (loglik < fit$loglik - 1e-5) stop("it stopped short of the maximum")
  theta <- replace(fit$theta, c(if (design$free) "a", "b", "log_sigma"), estimates)
  c(loglik = loglik, reported(design, theta))
}

path_bound <- function(model, p, cutoff = qnorm((1 + confidence) / 2), wald = FALSE) {
  remembered(list("path bound", model, p, cutoff, wald), {
    fit <- path_fit(model)
    service <- path_service(fit$design)
    g <- function(theta) path_log_quantile(fit$design, theta, p, service)
    error <- standard_error(g, fit)
    c(lower = exp(if (wald) g(fit$theta) - cutoff * error else least_within(g, fit, fit$likelihood, cutoff)),
      se_of_log = error)
  })
}

# Where a path has no crossing: the age at which the upper limit of the share past the limit is p. If that lies
# beyond `reach` times the greatest age tested, only that age or the `required` one is claimed.
response_bound <- function(model, p, required, reach, cutoff = normal_cutoff(), wald = FALSE) {
  remembered(list("response bound", model, p, cutoff, wald), {
    fit <- path_fit(model)
    service <- path_service(fit$design)
    excess <- function(log_time) {
      g <- function(theta) -failed_score(fit$design, parameters_of(theta), service$age(theta, log_time))
      -qnorm(p) - if (wald) g(fit$theta) - cutoff * standard_error(g, fit) else least_within(g, fit, fit$likelihood, cutoff)
    }
    tested <- service$time(fit$theta, log(max(scaled_ages(fit))))
    ends <- c(tested - 6 * log(4), max(tested + log(reach), log(required)))
    ages <- c(seq(ends[1], ends[2], log(4)), ends[2])
    first <- Position(function(age) excess(age) > 0, ages)
    c(lower = unname(exp(if (is.na(first)) max(tested, log(required)) else uniroot(excess, ages[first - 1:0], tol = 1e-6)$root)))
  })
}

scaled_ages <- function(fit) with(fit$design, rows$age / exp(log_scale_at(parameters_of(fit$theta), tested)))

# The bound from the count alone. A unit has failed once its measurements stay past the limit.
counted_path_life <- function(model, p) {
  fit <- path_fit(model)
  design <- fit$design
  times <- scaled_ages(fit) * exp(path_service(design)$time(fit$theta, 0))
  past <- with(design, direction * (rows$value - limit) >= 0 & rows$side != -direction)
  unit <- if (design$repeated) design$unit else seq_along(times)
  worked_until <- tapply(times * !past, unit, max)
  failed_by <- tapply(ifelse(past & times >= worked_until[unit], times, Inf), unit, min)
  counted_bound(as.vector(worked_until), as.vector(failed_by), rep(1, length(failed_by)), p)
}

# The upper bound on the cumulative hazard at a time in service, which is given as no less than `least`.
path_hazard <- function(model, time, least, cutoff = qnorm((1 + confidence) / 2)) {
  fit <- path_fit(model)
  service <- path_service(fit$design)
  g <- function(theta) -failed_score(fit$design, parameters_of(theta), service$age(theta, log(time)))
  score <- least_within(g, fit, fit$likelihood, cutoff)
  # An error in the score is that many times greater in the log of a small hazard.
  c(lower = max(least, -pnorm(score, log.p = TRUE)), se_of_log = max(1, score) * max(1, standard_error(g, fit)))
}

# The ratio of the p quantiles at the conditions `other` and `against`, with its limits.
path_ratio <- function(model, other, against, p, wald = FALSE, cutoffs = rep(qnorm((1 + confidence) / 2), 2)) {
  fit <- path_fit(model)
  services <- lapply(list(against, other), path_service, design = fit$design)
  g <- function(theta) diff(sapply(services, path_log_quantile, design = fit$design, theta = theta, share = p))
  error <- standard_error(g, fit)
  limit <- function(side, cutoff) {
    if (is.na(cutoff)) NA else if (wald) g(fit$theta) + side * cutoff * error
    else -side * least_within(function(theta) -side * g(theta), fit, fit$likelihood, cutoff)
  }
  c(estimate = exp(g(fit$theta)), se_of_log = error, exp(mapply(limit, c(lower = -1, upper = 1), cutoffs)))
}

path_likelihood_ratio <- function(narrow, wider) 2 * (path_fit(wider)$loglik - path_fit(narrow)$loglik)

# Each unit's own path by least squares, and survreg on the times at which those reach the limit.
check_pseudo_times <- function(model) {
  fit <- path_fit(model)
  design <- fit$design
  p <- parameters_of(fit$theta)
  scales <- log_scale_at(p, design$tested)
  units <- split(seq_along(design$y), design$unit)
  times <- vapply(units, function(rows) {
    if (length(unique(design$rows$age[rows])) < 1 + design$free + design$scaled) return(NA_real_)
    curve <- function(time, shift) design$curve(time / exp(scales[rows[1]] + shift), p$m)
    line <- function(shift) .lm.fit(cbind(if (design$free) 1, curve(design$rows$age[rows], shift)), design$y[rows])
    shift <- 0
    if (design$scaled) {
      misfit <- function(shift) sum(line(shift)$residuals^2)
      tried <- seq(-6, 6, by = 0.5)
      near <- tried[which.min(sapply(tried, misfit))]
      shift <- optimize(misfit, c(max(near - 0.5, -6), min(near + 0.5, 6)), tol = 1e-9)$minimum
    }
    own <- c(if (!design$free) 0, line(shift)$coefficients)
    past <- function(log_time) design$direction * (own[1] + own[2] * curve(exp(log_time), shift) - failure_limit(design, own[1]))
    if (design$direction * own[2] <= 0 || past(200) < 0) return(Inf)
    if (past(-200) >= 0) NA_real_ else exp(uniroot(past, c(-200, 200), tol = 1e-12)$root)
  }, 0)
  first <- sapply(units, `[`, 1)
  last <- sapply(units, function(rows) max(design$rows$age[rows]))
  x <- design$tested[first, , drop = FALSE]
  lives <- Surv(ifelse(is.finite(times), times, last) / exp(x[, 1]), is.finite(times))
  terms <- cbind(1, x[, -1, drop = FALSE])
  found <- survreg(lives ~ 0 + terms, subset = !is.na(times), dist = "lognormal")
  slopes <- setNames(coef(found)[-1], sprintf("slope%d", seq_len(ncol(x) - 1)))
  at_use <- sapply(coef(found)[[1]] + found$scale * qnorm(shares), path_service(design)$time, theta = slopes)
  setNames(exp(at_use), sprintf("quantile:%.10g", shares))
}
