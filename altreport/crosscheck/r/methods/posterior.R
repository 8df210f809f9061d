# ---- Credible limits --------------------------------------------------------------------------------
# The posterior is cut into slices of the log shape. In each, a Kronecker lattice is spread about the
# conditional mode by Student's t, and weighted. Successive parts of the lattice give the error.
# `prior` has a row for each coefficient of log life with a normal prior: its place, mean and sd. A row
# whose place is past those coefficients is for the log of the shape.

PARTS <- 8

# The log-likelihood at each row of `thetas`. At constant stress the data are repeated, once for each.
log_likelihoods <- function(design, thetas) {
  if (length(design$histories)) return(apply(thetas, 1, log_likelihood(design)))
  rows <- nrow(design$life)
  batches <- split(seq_len(nrow(thetas)), ceiling(seq_len(nrow(thetas)) / max(1, 2e5 %/% rows)))
  unlist(use.names = FALSE, lapply(batches, function(batch) {
    life <- as.data.frame(lapply(design$life[c("lower", "upper", "entry")], rep, length(batch)))
    a <- parameters_of_each(design, thetas[batch, , drop = FALSE], "test")
    ages <- function(theta) function(time, rows) list(age = life[[time]][rows], a = lapply(a, `[`, rows), log_speed = 0)
    repeated <- list(life = life, law = design$law, exact = life$lower == life$upper, ages = ages)
    each <- suppressWarnings(unit_likelihood(repeated)(NULL))
    sums <- colSums(design$life$count * matrix(each$seen - each$entered, rows))
    replace(sums, !is.finite(sums), -Inf)
  }))
}

parameters_of_each <- function(design, thetas, where) lapply(design$parts, function(part) {
  LINKS[[part$link]]$inverse(c(part[[where]]$z %*% t(thetas[, part$index, drop = FALSE]) + part[[where]]$known))
})

# A stress with a prior may have been tested at one level. A row with no units lets its term be scaled.
posterior_design <- function(model, terms) {
  for (stress in if (!length(profiles)) unlist(lapply(terms, all.vars))) {
    kept <- if (is.null(model$left_out)) life else life[!eval(model$left_out, life), ]
    row <- replace(kept[1, ], c("lower", "upper", "entry", "count"), list(1e-100, Inf, 0, 0))
    row[[stress]] <- if (row[[stress]] == 0) 1 else 0.8 * row[[stress]]
    life <- rbind(life, row)
  }
  build_design(model, life, use, profiles, if (use_varies) use_profile)
}

# The slices of the last coordinate, walked from the mode until their mass has died away.
posterior_slices <- function(f, mode) {
  last <- length(mode$theta)
  slice_at <- function(value, near, width) {
    top <- climb(function(rest) f(c(rest, value)), near$theta, near$axes)
    if (!top$arrived) stop("a slice of the posterior has no peak")
    c(top, list(value = value, width = width, log_mass = top$loglik + determinant(top$axes)$modulus[1]))
  }
  width <- min(0.3, sqrt(sum(mode$axes[last, ]^2)) / 2)
  slices <- list(slice_at(mode$theta[last], list(theta = mode$theta[-last]), width))
  for (side in c(-1, 1)) {
    here <- slices[[1]]
    while (here$log_mass > max(vapply(slices, `[[`, 0, "log_mass")) - 11) {
      if (abs(here$value - mode$theta[last]) > 20) stop("the posterior does not die away")
      here <- slice_at(here$value + side * width, here, width)
      slices <- c(slices, list(here))
    }
  }
  slices
}

posterior_of <- function(model, prior) remembered(list("posterior", model, prior), suppressWarnings({
  scale <- model$predictors$scale
  on_shape <- prior[, 1] > sum(is.na(scale$fixed))
  shape <- prior[on_shape, ]
  prior <- prior[!on_shape, , drop = FALSE]
  terms <- which(is.na(scale$fixed))[prior[, 1]]
  design <- posterior_design(model, scale$terms[terms])
  part <- design$parts$scale
  log_prior <- function(thetas) {
    chosen <- part$basis[prior[, 1] + 1, , drop = FALSE] %*% t(thetas[, part$index, drop = FALSE])
    colSums(matrix(dnorm(chosen, prior[, 2], prior[, 3], log = TRUE), nrow(prior), nrow(thetas))) +
      if (length(shape)) dnorm(thetas[, design$size], shape[2], shape[3], log = TRUE) else 0
  }
  likelihood <- log_likelihood(design)
  f <- function(theta) likelihood(theta) + log_prior(t(theta))

  # The search starts from the fit with each of those coefficients at its prior mean.
  model$predictors$scale$fixed[terms] <- prior[, 2]
  if (length(shape)) model$predictors[[2]]$value <- exp(shape[2])
  anchored <- c(fit_of(model)$theta, if (length(shape)) shape[2])
  flat <- design_of(model)$parts$scale
  start <- replace(numeric(length(part$index)), prior[, 1] + 1, prior[, 2])
  start[setdiff(seq_along(start), prior[, 1] + 1)] <- flat$basis %*% anchored[flat$index]
  mode <- climb(f, c(solve(part$basis, start), anchored[-flat$index]))
  if (!mode$arrived) stop("the posterior has no peak")

  size <- length(part$index)
  sliced <- design$size > size
  slices <- if (sliced) posterior_slices(f, mode) else list(c(mode, list(log_mass = 0)))
  log_masses <- vapply(slices, `[[`, 0, "log_mass")
  quick <- !length(design$histories) && design$steady_use
  counts <- ceiling((if (quick) 4000 else 1000) * proportions(exp((log_masses - max(log_masses)) / 1.5))) + 2
  steps <- sqrt(c(2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79))
  drawn <- Map(slices, counts, cumsum(counts) * PARTS, f = function(slice, count, end) {
    u <- outer(end - seq_len(count * PARTS) + 1, steps[seq_len(design$size)]) %% 1
    student <- qt(u[, seq_len(size), drop = FALSE], 5)
    thetas <- cbind(t(slice$theta + slice$axes %*% t(student)),
                    if (sliced) slice$value + slice$width * (u[, design$size] - 0.5))
    spacing <- determinant(slice$axes)$modulus[1] - log(count) - rowSums(dt(student, 5, log = TRUE))
    cbind(log_likelihoods(design, thetas) + log_prior(thetas) + spacing, rep(seq_len(PARTS), each = count), thetas)
  })
  drawn <- do.call(rbind, drawn)
  drawn <- drawn[drawn[, 1] > max(drawn[, 1]) - 25, , drop = FALSE]
  thetas <- drawn[, -(1:2), drop = FALSE]
  list(weight = exp(drawn[, 1] - max(drawn[, 1])), part = drawn[, 2], design = design, thetas = thetas, mode = mode$theta,
       quantile = quantile_of_each(design, thetas))
}))

# A function of p that gives that quantile in service at each row of `thetas`.
quantile_of_each <- function(design, thetas) {
  steady <- design$service$parameters
  if (is.null(steady)) return(function(p) apply(thetas, 1, design$service$quantile, p))
  a <- if (design$steady_use) parameters_of_each(design, thetas, "use")
       else as.list(as.data.frame(do.call(rbind, lapply(asplit(thetas, 1), function(theta) unlist(steady(c(theta)))))))
  function(p) life_of(design$law, p, setNames(a, names(design$parts)))
}

# The limits of the p quantile in service.
credible_limits <- function(model, prior, p) {
  posterior <- posterior_of(model, prior)
  equal_tails(posterior, suppressWarnings(log(posterior$quantile(p))))
}

# The equal-tailed limits of a time whose log has these `values`. Both sides integrate numerically, so the
# tolerance in the log of a limit is `se_of_log` thousandths: 0.03 posterior standard deviations, or five times
# R's error.
equal_tails <- function(posterior, values) {
  limits_among <- function(rows) {
    rows <- rows[order(values[rows], na.last = NA)]
    weight <- proportions(posterior$weight[rows])
    approx(cumsum(weight) - weight / 2, values[rows], both_tails(), ties = "ordered")$y
  }
  limits <- limits_among(seq_along(values))
  error <- max(apply(sapply(split(seq_along(values), posterior$part), limits_among), 1, sd)) / sqrt(PARTS)
  deviation <- diff(limits) / (2 * normal_cutoff())
  if (!isTRUE(error < 0.04 * deviation)) stop("the integration is not accurate enough")
  c(as_limits(exp(limits)), se_of_log = 1000 * max(0.03 * deviation, 5 * error))
}
