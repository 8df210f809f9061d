# ---- From a model to its design matrices ------------------------------------------------------------

# link(parameter) = intercept + coefficients * terms + offset. `fixed` has a coefficient for each term,
# NA where it is estimated. `value` fixes a parameter that has no terms.
predictor <- function(link = "log", terms = list(), fixed = rep(NA, length(terms)), offset = 0,
                      value = NA) {
  list(link = link, terms = terms, fixed = as.numeric(fixed), offset = offset, value = value)
}

# The columns whose coefficients are estimated, and the known part of the predictor.
columns_at <- function(predictor, stresses) {
  rows <- nrow(stresses)
  column <- function(term) rep_len(eval(term, stresses, baseenv()), rows)
  x <- matrix(vapply(predictor$terms, column, numeric(rows)), rows)
  free <- is.na(predictor$fixed)
  known <- column(predictor$offset) + drop(x[, !free, drop = FALSE] %*% predictor$fixed[!free])
  if (is.na(predictor$value)) return(list(x = cbind(1, x[, free, drop = FALSE]), known = known))
  list(x = x, known = known + LINKS[[predictor$link]]$of(predictor$value))
}

# Every engine works on centred, uncorrelated terms z = x %*% basis, so that units do not matter.
# Their coefficients are theta[index], and those of the model's own terms are basis %*% theta[index].
standardised <- function(predictor, tested, use) {
  test <- columns_at(predictor, tested)
  basis <- diag(ncol(test$x))
  if (ncol(basis) > 1) {
    terms <- test$x[, -1, drop = FALSE]
    centre <- colMeans(terms)
    triangle <- qr(sweep(terms, 2, centre) / sqrt(nrow(terms)), tol = 1e-12)
    if (triangle$rank < ncol(terms)) stop("the terms are collinear")
    turn <- backsolve(qr.R(triangle), diag(ncol(terms)))
    basis[, -1] <- rbind(-centre %*% turn, turn)
  }
  part <- c(predictor, list(basis = basis, test = list(z = test$x %*% basis, known = test$known)))
  c(part, list(use = design_rows(part, use)))
}

design_rows <- function(part, stresses) {
  found <- suppressWarnings(columns_at(part, stresses))
  list(z = found$x %*% part$basis, known = found$known)
}

# Where some units followed profiles, the "test" rows are the conditions met and not the rows of the data.
build_design <- function(model, life, use, profiles = NULL, use_profile = NULL) {
  if (is.null(LAWS[[model$law]])) stop("this script does not know the distribution ", model$law)
  life <- for_mode(life, model$mode)
  if (!is.null(model$left_out)) life <- life[!eval(model$left_out, life), ]  # their effect has no estimate
  histories <- if (length(profiles) && any(life$profile != "")) histories_of(life, names(use), profiles)
  tested <- if (length(histories)) conditions_met(life, names(use), histories) else life
  parts <- lapply(model$predictors, standardised, tested, use)
  size <- 0
  for (name in names(parts)) {
    parts[[name]]$index <- size + seq_len(ncol(parts[[name]]$basis))
    size <- size + ncol(parts[[name]]$basis)
  }
  design <- list(name = model$law, law = LAWS[[model$law]], driven = model$driven, life = life, parts = parts,
                 size = size, exact = life$lower == life$upper, truncated = any(life$entry > 0),
                 model = model, histories = histories, steady_use = is.null(use_profile))
  c(design, list(
    ages = if (length(histories)) history_ages(design) else steady_ages(design),
    service = if (design$steady_use) steady_service(design) else profiled_service(design, use_profile, use)
  ))
}

# The same design for service at another constant condition.
used_at <- function(design, stresses) {
  for (name in names(design$parts)) design$parts[[name]]$use <- design_rows(design$parts[[name]], stresses)
  design$steady_use <- TRUE
  replace(design, "service", list(steady_service(design)))
}

# `where` is "test" for a value a row of the data, or "use" for the use condition.
linear_predictor <- function(part, theta, where) {
  drop(part[[where]]$z %*% theta[part$index]) + part[[where]]$known
}

parameters_at <- function(design, theta, where) {
  lapply(design$parts, function(part) LINKS[[part$link]]$inverse(linear_predictor(part, theta, where)))
}

# For a theta, a function that gives the ages and parameters of some rows at one of their times.
steady_ages <- function(design) function(theta) {
  a <- parameters_at(design, theta, "test")
  function(time, rows) list(age = .subset2(design$life, time)[rows], a = lapply(a, `[`, rows), log_speed = 0)
}

# Life in service: its parameters, its quantiles, and a `clock` that gives ages at some times.
steady_service <- function(design, parameters = function(theta) parameters_at(design, theta, "use")) list(
  parameters = parameters,
  quantile = function(theta, p) quantile_of(design$law, p, parameters(theta)),
  clock = function(times) function(theta) list(age = times, a = parameters(theta))
)

# A p of NA stands for the mean.
life_of <- function(law, p, a) if (identical(p, NA)) do.call(mapply, c(a, FUN = function(...) law$m(list(...)))) else law$q(p, a)

# Outside the model's domain there is none.
quantile_of <- function(law, p, a) if (all(is.finite(unlist(a)))) life_of(law, p, a) else NaN * p

# Stress acts on the time scale and on nothing else.
constant_shapes <- function(design) {
  design$driven == names(design$parts)[1] && all(lengths(lapply(design$parts[-1], `[[`, "terms")) == 0)
}

# The standardised terms of one parameter, without the intercept, as columns for a model formula.
covariates <- function(part, prefix = "z") {
  z <- part$test$z[, -1, drop = FALSE]
  setNames(as.data.frame(z), sprintf("%s%d", prefix, seq_len(ncol(z))))
}

formula_of <- function(response, terms) reformulate(if (length(terms)) terms else "1", response)
