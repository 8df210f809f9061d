# ---- The first failure among independent modes ------------------------------------------------------
# `modes` has a model for each failure mode, and may have just one. Their log-likelihoods add, and so do
# their cumulative hazards. The unknown x is a log time, or a stress: `setting(design, x)` gives the design
# and the time in service at which the share failed is looked at, and that share rises with x.

at_log_time <- function(design, x) list(design = design, time = exp(x))

# One fit, whose theta is those of the modes end to end.
joint_fit <- function(modes) {
  designs <- lapply(modes, design_of)
  fits <- lapply(modes, fit_of)
  sizes <- vapply(designs, `[[`, 0, "size")
  places <- unname(split(seq_len(sum(sizes)), rep(seq_along(modes), sizes)))
  axes <- diag(0, sum(sizes))
  for (k in seq_along(fits)) axes[places[[k]], places[[k]]] <- fits[[k]]$axes
  each <- lapply(designs, log_likelihood)
  list(designs = designs, fits = fits, places = places, axes = axes,
       theta = unlist(lapply(fits, `[[`, "theta")), loglik = sum(vapply(fits, `[[`, 0, "loglik")),
       f = function(theta) sum(vapply(seq_along(each), function(k) each[[k]](theta[places[[k]]]), 0)))
}

# Each mode's cumulative hazard at x, as a function of theta.
hazards_at <- function(joint, x, setting = at_log_time) {
  clocks <- lapply(joint$designs, function(design) with(setting(design, x), design$service$clock(time)))
  function(theta) vapply(seq_along(clocks), function(k) {
    now <- clocks[[k]](theta[joint$places[[k]]])
    -joint$designs[[k]]$law$p(now$age, now$a, FALSE)
  }, 0)
}

# Zero where the hazards add up to the share p, and above zero where more have failed.
overshoot <- function(hazards, p) max(-700, min(700, log(sum(hazards) / -log1p(-p))))

# The x by which the share p has failed.
x_for_share <- function(joint, theta, p, near, setting = at_log_time) {
  crossing_near(function(x) overshoot(hazards_at(joint, x, setting)(theta), p), near, 0.1)
}

# The derivatives of that x along the axes of the fit, by implicit differentiation.
gradient_of_x <- function(joint, theta, p, x, setting = at_log_time) {
  gap_at <- function(x) {
    hazards <- hazards_at(joint, x, setting)
    function(theta) overshoot(hazards(theta), p)
  }
  slope <- (gap_at(x + 1e-6)(theta) - gap_at(x - 1e-6)(theta)) / 2e-6
  -drop(gradient_along(gap_at(x), list(theta = theta, axes = joint$axes))) / slope
}

# The log time by which the share p has failed in service, and its standard error.
first_failure <- function(joint, p) {
  alone <- mapply(function(design, fit) design$service$quantile(fit$theta, p), joint$designs, joint$fits)
  if (!isTRUE(all(alone > 0))) return(c(x = NA, se = NA))
  x <- if (length(alone) == 1) log(alone) else x_for_share(joint, joint$theta, p, log(min(alone)))
  c(x = x, se = sqrt(sum(gradient_of_x(joint, joint$theta, p, x)^2)))
}

# The cut of the profile of x that is reached from `theta`. To hold x, every mode's life is stretched alike.
cut_from <- function(joint, theta, p, cutoff, near, setting) {
  x <- x_for_share(joint, theta, p, near, setting)
  intercepts <- vapply(joint$places, `[`, 0, 1)
  stretch <- numeric(length(theta))
  stretch[intercepts] <- mapply(joint$designs, joint$fits, FUN = function(design, fit) {
    median_of <- function(theta) log(setting(design, x)$design$service$quantile(theta, 0.5))
    first <- replace(0 * fit$theta, 1, 1e-3 * sqrt(sum(fit$axes[1, ]^2)))
    first[1] / (median_of(fit$theta + first) - median_of(fit$theta))
  })
  holding <- function(x) {
    hazards <- hazards_at(joint, x, setting)
    function(theta) theta + stretch * secant_root(function(by) overshoot(hazards(theta + by * stretch), p))
  }
  gradient <- gradient_of_x(joint, theta, p, x, setting)
  cut_profile(joint$f, joint, list(x = x, theta = theta), gradient, holding, intercepts[1], cutoff)
}

# The zero of a falling function that is nearly straight near 0. uniroot needs three times the calls.
secant_root <- function(f) {
  x <- c(0, 1e-3)
  y <- c(f(x[1]), f(x[2]))
  for (iteration in 1:40) {
    move <- max(-2, min(2, -y[2] * diff(x) / diff(y)))
    if (is.na(move) || abs(move) < 1e-10) return(x[2] + move)
    x <- c(x[2], x[2] + move)
    y <- c(y[2], f(x[2]))
  }
  NaN
}

# The lower limit of x. Any mode may be the one that makes life short, so the profile has a branch for each.
# The search starts from the estimate, then again from each mode's own limit, and the lowest cut holds.
lowest_x <- function(joint, p, cutoff, near, setting = at_log_time) {
  main <- cut_from(joint, joint$theta, p, cutoff, near, setting)
  if (is.null(main)) return(NA)
  hazards <- hazards_at(joint, main$x, setting)
  branches <- vapply(which(proportions(hazards(main$theta)) < 0.9), function(k) {
    own <- lowest_log_quantile(setting(joint$designs[[k]], main$x)$design, joint$fits[[k]], p, cutoff)
    if (is.null(own)) return(NA_real_)
    theta <- replace(joint$theta, joint$places[[k]], own$theta)
    # A mode that causes next to no failures, even at its own limit, has no branch.
    if (hazards(theta)[k] < 0.05 * -log1p(-p)) return(Inf)
    as.numeric(limit_of(cut_from(joint, theta, p, cutoff, main$x, setting)))
  }, 0)
  min(main$x, branches)
}

# The mean is the area under the reliability curve, which is taken in pieces between some quantiles.
mean_first_failure <- function(joint) {
  near <- first_failure(joint, 0.5)[["x"]]
  ends <- vapply(c(1e-10, 0.01, 0.5, 0.99, 1 - 1e-10), x_for_share, 0, joint = joint, theta = joint$theta, near = near)
  height <- Vectorize(function(x) exp(x - near - sum(hazards_at(joint, x)(joint$theta))))
  area <- function(from, to) integrate(height, from, to, rel.tol = 1e-8, abs.tol = 1e-10)$value
  # What lies past the last quantile counts only under a heavy tail, which falls slowly.
  beyond <- ends[5] + diff(ends[4:5]) * 3^(0:3)
  edges <- c(ends, beyond[beyond < 700])
  exp(ends[1]) + exp(near) * sum(mapply(area, head(edges, -1), edges[-1]))
}

# What all the modes together predict in service.
check_modes <- function(modes, times, mean) suppressWarnings({
  joint <- joint_fit(modes)
  c(each_named("quantile", shares, function(p) {
      found <- first_failure(joint, p)
      limits <- as_limits(exp(found[["x"]] + qnorm(both_tails()) * found[["se"]]))
      c(estimate = exp(found[["x"]]), se_of_log = found[["se"]], limits)
    }),
    if (mean) list(mean = c(estimate = mean_first_failure(joint))),
    each_named("reliability", times, function(t) c(estimate = exp(-sum(hazards_at(joint, log(t))(joint$theta))))))
})
