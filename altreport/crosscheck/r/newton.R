# ---- Maximising, and judging a maximum --------------------------------------------------------------
# Differences are taken along the columns of `axes`, which are kept such that the curvature is about 1
# in every direction. A step of 0.01 is then 0.01 standard errors, whatever the units.

CONVERGED <- 1e-6  # standard errors that may remain between an estimate and the maximum
ACCURATE <- 1e-5   # relative error allowed in a numerical Hessian

# The gradient and the information of f at x, by central differences.
differences <- function(f, x, height, axes, step) {
  size <- ncol(axes)
  up <- vapply(seq_len(size), function(i) f(x + step * axes[, i]), 0)
  down <- vapply(seq_len(size), function(i) f(x - step * axes[, i]), 0)
  bend <- diag(2 * height - up - down, size)
  for (i in seq_len(size)) for (j in seq_len(i - 1)) {
    both <- step * (axes[, i] + axes[, j])
    bend[i, j] <- bend[j, i] <- (2 * height - f(x + both) - f(x - both) - bend[i, i] - bend[j, j]) / 2
  }
  list(gradient = (up - down) / (2 * step), information = bend / step^2)
}

# The step below which the rounding of the log-likelihood would show in its second differences.
least_step <- function(height, error) sqrt(abs(height) * .Machine$double.eps / error)

first_axes <- function(f, x, height) {
  wanted <- max(0.1, least_step(height, 1e-6))^2
  diag(nrow = length(x), vapply(seq_along(x), function(i) {
    step <- 1e-3 * if (x[i] == 0) 1 else abs(x[i])
    for (attempt in 1:60) {
      move <- replace(0 * x, i, step)
      bend <- abs(2 * height - f(x + move) - f(x - move))
      if (is.finite(bend) && abs(log10(bend / wanted)) < 1) break
      step <- step * if (is.finite(bend)) min(10, max(0.1, sqrt(wanted / bend))) else 0.23
    }
    step / sqrt(wanted)
  }, 0))
}

# Newton's method with a line search. f is -Inf outside its domain.
climb <- function(f, x, axes = NULL) {
  height <- f(x)
  if (!is.finite(height)) stop("the likelihood is zero at the start")
  if (!length(x)) return(list(theta = x, loglik = height, arrived = TRUE))
  if (is.null(axes)) axes <- first_axes(f, x, height)
  arrived <- FALSE
  for (iteration in 1:200) {
    here <- differences(f, x, height, axes, max(0.002, least_step(height, 1e-5)))
    if (!all(is.finite(here$information))) {
      axes <- axes / 10
      next
    }
    shape <- eigen(here$information, symmetric = TRUE)
    turn <- shape$vectors %*% diag(1 / sqrt(pmax(abs(shape$values), 1e-2)), length(x))
    axes <- axes %*% turn
    slope <- drop(here$gradient %*% turn)
    move <- drop(axes %*% slope)
    arrived <- all(abs(log(pmax(shape$values, 0))) < 1) && sum(slope^2) < max(1e-8, 1e-13 * abs(height))
    stride <- 1
    while ((reached <- f(x + stride * move)) < height && stride > 1e-9 && !arrived) stride <- stride / 3
    while (stride >= 1 && sum(slope^2) > 1 && (further <- f(x + 2 * stride * move)) > reached) {
      stride <- 2 * stride
      reached <- further
    }
    if (reached >= height) {
      x <- x + stride * move
      height <- reached
    }
    if (arrived) break
  }
  list(theta = x, loglik = height, axes = axes, arrived = arrived)
}

# Richardson's extrapolation, halving the step until two extrapolations agree.
accurate_differences <- function(f, x, height, axes) {
  step <- min(2, max(0.1, 4 * least_step(height, 1e-7)))
  coarse <- differences(f, x, height, axes, step)
  previous <- NULL
  for (halving in 1:9) {
    fine <- differences(f, x, height, axes, step <- step / 2)
    current <- Map(function(fine, coarse) (4 * fine - coarse) / 3, fine, coarse)
    if (!is.null(previous)) {
      change <- Map(function(a, b) max(abs(a - b)), current, previous)
      if (isTRUE(change$information < ACCURATE && change$gradient < CONVERGED)) return(current)
    }
    previous <- current
    coarse <- fine
  }
  stop("the numerical Hessian is not accurate enough to give standard errors")
}

# From near a maximum of f to a fit with a zero gradient and an accurate, positive definite information.
settle <- function(f, x, axes) {
  for (iteration in 1:6) {
    height <- f(x)
    here <- accurate_differences(f, x, height, axes)
    root <- tryCatch(chol(here$information), error = function(e) stop("the point reached is not a maximum"))
    turn <- backsolve(root, diag(length(x)))
    axes <- axes %*% turn
    slope <- drop(here$gradient %*% turn)
    x <- x + drop(axes %*% slope)
    if (sqrt(sum(slope^2)) < CONVERGED && max(abs(turn)) < 2) {
      return(list(theta = x, loglik = f(x), axes = axes))  # the covariance is axes %*% t(axes)
    }
  }
  stop("the search stopped short of a maximum")
}

# A log-likelihood as the search needs it: quiet, and -Inf where it does not exist.
total <- function(f) function(theta) {
  value <- suppressWarnings(f(theta))
  if (is.finite(value)) value else -Inf
}
