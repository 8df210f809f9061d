# ---- Maximising a likelihood, and bounding a function of its parameters -----------------------------

# Central differences along the columns of `axes`.
slopes_along <- function(f, theta, axes, step = 1e-3) {
  apply(axes, 2, function(axis) (f(theta + step * axis) - f(theta - step * axis)) / (2 * step))
}

curvature_along <- function(f, theta, axes, step = 2e-3) {
  centre <- f(theta)
  bend <- function(axis) (f(theta + step * axis) + f(theta - step * axis) - 2 * centre) / step^2
  found <- diag(apply(axes, 2, bend), ncol(axes))
  for (i in seq_len(ncol(axes))) for (j in seq_len(i - 1)) {
    found[i, j] <- found[j, i] <- (bend(axes[, i] + axes[, j]) - found[i, i] - found[j, j]) / 2
  }
  found
}

lowest <- function(f, start) {
  finite <- function(x) { value <- suppressWarnings(f(x)); if (is.finite(value)) value else 1e100 }
  nlminb(start, finite, control = list(iter.max = 400, eval.max = 800, rel.tol = 1e-12))
}

# Climbs from each start, and finishes the best by Newton's method. The covariance is axes %*% t(axes).
peak_of <- function(loglik, starts) {
  climbs <- lapply(starts, function(start) lowest(function(theta) -loglik(theta), start))
  theta <- climbs[[which.min(sapply(climbs, `[[`, "objective"))]]$par
  axes <- diag(0.05, length(theta))
  for (round in 1:25) {
    parts <- eigen(-curvature_along(loglik, theta, axes), symmetric = TRUE)
    axes <- axes %*% parts$vectors %*% diag(1 / sqrt(pmax(abs(parts$values), 1e-4)), length(theta))
    step <- slopes_along(loglik, theta, axes, 2e-4)
    arrived <- max(abs(step)) < 1e-5 && max(abs(parts$values - 1)) < 0.1
    while (!isTRUE(loglik(theta + drop(axes %*% step)) > loglik(theta) - 1e-9)) step <- step / 2
    theta <- theta + drop(axes %*% step)
    if (arrived) return(list(theta = theta, axes = axes, loglik = loglik(theta)))
  }
  stop("it found no clear maximum")
}

standard_error <- function(g, fit) sqrt(sum(slopes_along(g, fit$theta, fit$axes)^2))

# The least value of g at which the root of the likelihood ratio is `cutoff`. A penalty on the root holds the
# search near that contour, and is moved until the search ends on it.
least_within <- function(g, fit, loglik, cutoff) {
  pull <- slopes_along(g, fit$theta, fit$axes)
  error <- sqrt(sum(pull^2))
  estimate <- g(fit$theta)
  at <- function(u) fit$theta + drop(fit$axes %*% u)
  root <- function(u) sqrt(2 * max(fit$loglik - loglik(at(u)), 0))
  u <- -cutoff * pull / error
  while (!isTRUE(is.finite(suppressWarnings(g(at(u)))) && root(u) < 2 * cutoff)) u <- 0.7 * u
  slope <- 1
  for (round in 1:20) {
    stiffness <- 30 * slope
    target <- cutoff - 1 / 30
    u <- lowest(function(u) (g(at(u)) - estimate) / error + stiffness * (root(u) - target)^2 / 2, u)$par
    slope <- stiffness * (root(u) - target)
    if (abs(root(u) - cutoff) < 5e-4) return(g(at(u)) + error * slope * (root(u) - cutoff))
    if (slope <= 0) slope <- stiffness / 100
  }
  stop("its profile likelihood did not reach the cut-off")
}
