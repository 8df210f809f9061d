# ---- The lower likelihood-ratio limit of a quantile at use ------------------------------------------

# The value at use of the parameter `pivot` for which the p quantile is `time`, given the others in `a`.
pivot_value <- function(design, a, pivot, p, time) {
  if (pivot == "scale") return(time / design$law$q(p, replace(a, "scale", 1)))
  gap <- function(x) design$law$p(time, replace(a, pivot, exp(x)), TRUE) - log(p)
  around <- log(a[[pivot]]) + c(-0.01, 0.01)
  tryCatch(exp(uniroot(gap, around, extendInt = "yes", tol = 1e-13, maxiter = 100)$root),
           error = function(e) NaN)
}

# The time at which the profile log-likelihood has fallen by qchisq(confidence, 1) / 2; NA if it never has.
profile_lower <- function(design, fit, p, confidence) {
  log_quantile <- function(theta) log(fit$quantile(theta, p))
  log_time <- log_quantile(fit$theta)
  if (is.na(log_time)) return(NA)
  # It only guides the search, and a long step evens out the stages of a mission.
  gradient <- drop(gradient_along(log_quantile, fit, if (design$steady_use) 1e-4 else 0.02))
  se <- sqrt(sum(gradient^2))
  z <- sqrt(qchisq(confidence, 1))

  # Holding the quantile settles one intercept, that of the time scale unless it is fixed.
  pivot <- names(Filter(function(part) length(part$index) > 0, design$parts))[1]
  part <- design$parts[[pivot]]
  held <- part$index[1]
  holding <- function(log_time) {
    if (!design$steady_use) return(holding_in_service(design, part, fit$theta, p, exp(log_time)))
    function(theta) completed(theta, log_time)
  }
  completed <- function(theta, log_time) {
    a <- parameters_at(design, theta, "use")
    wanted <- LINKS[[part$link]]$of(pivot_value(design, a, pivot, p, exp(log_time)))
    replace(theta, held, theta[held] + wanted - linear_predictor(part, theta, "use"))
  }

  # The path of constrained maxima is followed from point to point, in steps that shrink where it bends.
  f <- log_likelihood(design)
  last <- list(log_time = log_time, theta = fit$theta, loglik = fit$loglik,
               heading = drop(fit$axes %*% gradient) / se^2)
  follow <- function(log_time, depth = 0) {
    guess <- last$theta + last$heading * (log_time - last$log_time)
    hold <- holding(log_time)
    whole <- function(rest) hold(replace(guess, -held, rest))
    constrained <- total(function(rest) if (anyNA(theta <- whole(rest))) -Inf else f(theta))
    top <- if (constrained(guess[-held]) > last$loglik - 20) climb(constrained, guess[-held], last$axes)
    if (!isTRUE(top$arrived)) {
      if (depth == 12) stop("the profile could not be followed")
      follow((log_time + last$log_time) / 2, depth + 1)
      return(follow(log_time, depth + 1))
    }
    theta <- whole(top$theta)
    moved <- log_time - last$log_time
    last <<- list(log_time = log_time, theta = theta, loglik = top$loglik, axes = top$axes,
                  heading = if (abs(moved) > 0.01 * se) (theta - last$theta) / moved else last$heading)
    sqrt(2 * max(0, fit$loglik - top$loglik)) - z
  }

  inner <- c(log_time, -z)
  step <- min(z * se / 2, 1)
  while (inner[1] > log(.Machine$double.xmin) / 2) {
    outer <- c(inner[1] - step, follow(inner[1] - step))
    if (outer[2] >= 0) {
      crossing <- uniroot(follow, c(outer[1], inner[1]), f.lower = outer[2], f.upper = inner[2], tol = 1e-9)
      return(exp(crossing$root))
    }
    step <- min(2 * step, max(step / 4, 1.2 * step * -outer[2] / max(outer[2] - inner[2], 1e-9)))
    inner <- outer
  }
  NA
}
