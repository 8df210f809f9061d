# ---- Exact conditional limits for exponential life (Park and Yoon) ----------------------------------

# Takes one entry per level. `error` below is the slope less its estimate, in standard errors.
conditional_fit <- function(x, failures, time) {
  r <- sum(failures)
  centre <- sum(failures * x) / r
  x <- x - centre
  tilt <- function(slope) proportions(exp(log(time) - slope * x - max(log(time) - slope * x)))
  slope <- crossing_near(function(slope) -sum(tilt(slope) * x), 0, 1e-3 / diff(range(x)))
  weights <- tilt(slope)
  se <- 1 / sqrt(r * sum(weights * x^2))
  growth <- function(error) log1p(drop(expm1(tcrossprod(error, -se * x)) %*% weights))
  height <- function(error) exp(-r * growth(error))
  area <- function(f, to = Inf) {
    integrate(f, -Inf, min(to, 0), rel.tol = 1e-9, subdivisions = 1000)$value +
      if (to > 0) integrate(f, 0, to, rel.tol = 1e-9, subdivisions = 1000)$value else 0
  }
  whole <- area(height)
  log_mean <- function(x0) log(sum(time * exp(-slope * x)) / r) + slope * (x0 - centre)
  limits <- function(below, guess, width) {
    vapply(both_tails(), function(tail) crossing_near(function(v) below(v) - tail, guess, width), 0)
  }
  list(
    slope = slope, log_mean = log_mean,
    slope_limits = function() slope + se * limits(function(error) area(height, error) / whole, 0, 2),
    log_mean_limits = function(x0) {
      lever <- se * (x0 - centre)
      below <- function(excess) area(function(error) {
        height(error) * pgamma(r * exp(growth(error) + lever * error - excess), r, lower.tail = FALSE)
      }) / whole
      log_mean(x0) + limits(below, 0, 2 * sqrt(lever^2 + 1 / r))
    },
    # Pairs of uniform numbers become draws of the slope and of the log mean at x = 0.
    draws = function(u, v) {
      errors <- sinh(seq(-8, 8, length.out = 80001))
      heights <- height(errors)
      shares <- cumsum(c(0, diff(errors) * (heights[-1] + heights[-length(heights)])))
      error <- approx(shares / max(shares), errors, u, ties = "ordered")$y
      list(slope = slope + se * error,
           log_mean = log_mean(0) + growth(error) - se * error * centre + log(r / qgamma(v, r)))
    }
  )
}
