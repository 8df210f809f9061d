# ---- Cutting a profile likelihood -------------------------------------------------------------------
# The profile of a quantity x is the highest log-likelihood among the parameters that give that x. Its
# root is the square root of twice its fall from the maximum. A lower limit is the x at which the root
# reaches a cut-off: a normal quantile for a likelihood-ratio limit, a simulated one for the bootstrap.

# Follows the profile downwards from `from` until its root reaches `cutoff`, and gives x and theta there;
# NULL if it never does. `holding(x)` gives a function that moves a theta until the quantity is x, which
# takes the coordinate `held` out of the search. `gradient` is that of x along the axes of the fit.
cut_profile <- function(f, fit, from, gradient, holding, held, cutoff) {
  if (cutoff <= 0) stop("the cut-off is not above zero")
  se <- sqrt(sum(gradient^2))
  excess <- function(loglik) sqrt(2 * max(0, fit$loglik - loglik)) - cutoff

  # The path of constrained maxima is followed from point to point, in steps that shrink where it bends.
  last <- c(from, list(loglik = f(from$theta), heading = drop(fit$axes %*% gradient) / se^2))
  follow <- function(x, depth = 0) {
    guess <- last$theta + last$heading * (x - last$x)
    hold <- holding(x)
    whole <- function(rest) hold(replace(guess, -held, rest))
    constrained <- total(function(rest) if (anyNA(theta <- whole(rest))) -Inf else f(theta))
    top <- if (constrained(guess[-held]) > last$loglik - 20) climb(constrained, guess[-held], last$axes)
    if (!isTRUE(top$arrived)) {
      if (depth == 12) stop("the profile could not be followed")
      follow((x + last$x) / 2, depth + 1)
      return(follow(x, depth + 1))
    }
    theta <- whole(top$theta)
    moved <- x - last$x
    last <<- list(x = x, theta = theta, loglik = top$loglik, axes = top$axes,
                  heading = if (abs(moved) > 0.01 * se) (theta - last$theta) / moved else last$heading)
    excess(top$loglik)
  }

  inner <- c(from$x, if (identical(from$theta, fit$theta)) -cutoff else follow(from$x))
  if (inner[2] >= 0) return(last)
  step <- min(se * max(-inner[2] / 2, 0.01), 1)
  while (inner[1] > log(.Machine$double.xmin) / 2) {
    outer <- c(inner[1] - step, follow(inner[1] - step))
    if (outer[2] >= 0) {
      crossing <- uniroot(follow, c(outer[1], inner[1]), f.lower = outer[2], f.upper = inner[2], tol = 1e-9)
      return(list(x = crossing$root, theta = last$theta))
    }
    step <- min(2 * step, max(step / 4, 1.2 * step * -outer[2] / max(outer[2] - inner[2], 1e-9)))
    inner <- outer
  }
  NULL
}

# The value at use of the parameter `pivot` for which the p quantile is `time`, given the others in `a`.
pivot_value <- function(design, a, pivot, p, time) {
  if (pivot == "scale") return(time / life_of(design$law, p, replace(a, "scale", 1)))
  gap <- function(x) with(list(a = replace(a, pivot, exp(x))),
                          if (is.na(p)) log(design$law$m(a) / time) else design$law$p(time, a, TRUE) - log(p))
  around <- log(a[[pivot]]) + c(-0.01, 0.01)
  tryCatch(exp(uniroot(gap, around, extendInt = "yes", tol = 1e-13, maxiter = 100)$root),
           error = function(e) NaN)
}

# The lower limit of one model's log quantile in service, as `cut_profile` gives it.
lowest_log_quantile <- function(design, fit, p, cutoff) {
  log_quantile <- function(theta) log(design$service$quantile(theta, p))
  from <- list(x = log_quantile(fit$theta), theta = fit$theta)
  if (is.na(from$x)) return(NULL)
  # It only guides the search, and a long step evens out the stages of a mission.
  gradient <- drop(gradient_along(log_quantile, fit, if (design$steady_use) 1e-4 else 0.02))

  # Holding the quantile settles one intercept, that of the time scale unless it is fixed.
  pivot <- names(Filter(function(part) length(part$index) > 0, design$parts))[1]
  part <- design$parts[[pivot]]
  held <- part$index[1]
  holding <- function(log_time) {
    if (!design$steady_use) return(holding_in_service(design, part, fit$theta, p, exp(log_time)))
    function(theta) {
      a <- parameters_at(design, theta, "use")
      wanted <- LINKS[[part$link]]$of(pivot_value(design, a, pivot, p, exp(log_time)))
      replace(theta, held, theta[held] + wanted - linear_predictor(part, theta, "use"))
    }
  }
  cut_profile(log_likelihood(design), fit, from, gradient, holding, held, cutoff)
}

normal_cutoff <- function() qnorm((1 + confidence) / 2)

# The x of a cut profile, or NA where the data set no limit.
limit_of <- function(cut) if (is.null(cut)) NA else cut$x

# The lower likelihood-ratio limit of a model's p quantile in service.
profile_lower <- function(model, p, cutoff = normal_cutoff()) remembered(list("profile", model, p, cutoff), {
  exp(limit_of(suppressWarnings(lowest_log_quantile(design_of(model), fit_of(model), p, cutoff))))
})
