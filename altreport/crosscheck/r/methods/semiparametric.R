# ---- Semi-parametric models -------------------------------------------------------------------------

# The terms, centred and scaled, for the rows and at use.
scaled_terms <- function(terms, rows) {
  x <- scale(term_matrix(terms, rows))
  scale <- attr(x, "scaled:scale")
  list(x = x, scale = scale, use = (drop(term_matrix(terms, use)) - attr(x, "scaled:center")) / scale)
}

# `drop_at(i, value)` is the fall in the log-likelihood when coefficient i is held at a value.
stress_effects <- function(estimate, covariance, scale, drop_at = NULL) {
  each_named("effect", seq_along(estimate), function(i) {
    se <- sqrt(covariance[i, i])
    profiled <- function(z) crossing_near(function(value) {
      sign(value - estimate[[i]]) * sqrt(2 * max(0, drop_at(i, value))) - z
    }, estimate[[i]] + z * se, se / 4)
    list(estimate = estimate[[i]] / scale[[i]], se = se / scale[[i]],
         Wald = (estimate[[i]] + se * qnorm(both_tails())) / scale[[i]],
         `likelihood-ratio` = if (!is.null(drop_at)) vapply(qnorm(both_tails()), profiled, 0) / scale[[i]])
  })
}

no_effect <- function(statistic, df) {
  list(no_effect = c(statistic = statistic, p = pchisq(statistic, df, lower.tail = FALSE)))
}

check_cox <- function(terms, times) {
  units <- each_unit(life)
  z <- scaled_terms(terms, units)
  x <- unname(z$x[, , drop = FALSE])
  y <- Surv(units$lower, is.finite(units$upper))
  control <- coxph.control(eps = 1e-11, toler.chol = 1e-13, toler.inf = 1e-3, iter.max = 100, timefix = FALSE)
  fit <- coxph(y ~ x, ties = "efron", control = control)
  drop_at <- function(i, value) {
    held <- value * x[, i]
    formula <- if (ncol(x) > 1) y ~ x[, -i] + offset(held) else y ~ offset(held)
    fit$loglik[2] - max(coxph(formula, ties = "efron", control = control)$loglik)
  }
  curve <- survfit(fit, data.frame(x = I(t(z$use))), conf.type = "log-log", conf.int = confidence)
  c(stress_effects(coef(fit), vcov(fit), z$scale, drop_at), no_effect(2 * diff(fit$loglik), ncol(x)),
    each_named("reliability", times, function(time) {
      if (time < min(units$upper) || time > max(units$lower)) return(NULL)
      step <- findInterval(time, curve$time)
      hazard <- curve$cumhaz[step]  # survfit's own survival can underflow to 0 far from the data
      list(estimate = exp(-hazard), Wald = exp(-hazard * exp(-qnorm(both_tails()) * curve$std.err[step] / hazard)))
    }))
}

# The log of the resource: its distribution, quantile and density, and the slope of its log density.
resource_law <- function(name, shape) switch(
  name,
  proportional_odds = list(p = plogis, q = qlogis, d = dlogis, slope = function(w) -tanh(w / 2)),
  probit = list(p = pnorm, q = qnorm, d = dnorm, slope = function(w) -w),
  gamma_resource = list(p = function(w, ...) pgamma(exp(w), shape, ...), q = function(p) log(qgamma(p, shape)),
                        d = function(w) exp(shape * w - exp(w) - lgamma(shape)), slope = function(w) shape - exp(w))
)

# A row's log resource lies between `from` %*% theta and `to` %*% theta; an empty row is an open end.
resource_maximum <- function(law, from, to, theta, free = seq_along(theta)) {
  closed <- lapply(list(from, to), function(ends) Matrix::rowSums(abs(ends)) > 0)
  at <- function(theta) {
    a <- as.numeric(from %*% theta)
    b <- as.numeric(to %*% theta)
    low <- ifelse(closed[[1]], a, -Inf)
    high <- ifelse(closed[[2]], b, Inf)
    p <- ifelse(low > law$q(0.5), law$p(low, lower.tail = FALSE) - law$p(high, lower.tail = FALSE),
                law$p(high) - law$p(low))
    list(a = a, b = b, p = p, loglik = sum(life$count * log(pmax(p, 0))))
  }
  here <- at(theta)
  for (iteration in 1:200) {
    da <- closed[[1]] * law$d(here$a) / here$p
    db <- closed[[2]] * law$d(here$b) / here$p
    scores <- db * to - da * from
    information <- Matrix::crossprod(scores, life$count * scores) +
      Matrix::crossprod(from, life$count * da * law$slope(here$a) * from) -
      Matrix::crossprod(to, life$count * db * law$slope(here$b) * to)
    information <- Matrix::forceSymmetric(information[free, free, drop = FALSE])
    score <- as.numeric(life$count %*% scores)[free]
    move <- replace(0 * theta, free, as.numeric(Matrix::solve(information, score)))
    rounding <- 1e-13 * (1 + abs(here$loglik))
    if (sum(move[free] * score) < rounding) {
      return(list(theta = theta + move, loglik = here$loglik, information = information))
    }
    while ((there <- at(theta + move))$loglik < here$loglik - rounding) move <- move / 2
    theta <- theta + move
    here <- there
  }
  stop("the search stopped short of a maximum")
}

check_resource <- function(terms, times, law) {
  z <- scaled_terms(terms, life)
  failed <- is.finite(life$upper)
  pooled <- survfit(Surv(life$lower, failed) ~ 1, weights = life$count, timefix = FALSE, se.fit = FALSE)
  stepping <- pooled$n.event > 0 & pooled$n.event < pooled$n.risk
  steps <- pooled$time[stepping]
  ends <- function(step) {
    closed <- step >= 1 & step <= length(steps)
    cbind(Matrix::sparseMatrix(which(closed), step[closed], x = 1, dims = c(nrow(life), length(steps))), closed * z$x)
  }
  before <- findInterval(life$lower, steps, left.open = TRUE)
  from <- ends(ifelse(failed, before, findInterval(life$lower, steps)))
  to <- ends(ifelse(failed, before + 1, 0))
  effects <- length(steps) + seq_along(terms)
  start <- c(law$q(1 - pooled$surv[stepping]), numeric(length(terms)))
  fit <- resource_maximum(law, from, to, start)
  covariance_with <- function(weights) as.numeric(Matrix::solve(fit$information, weights))
  columns <- vapply(effects, function(i) covariance_with(replace(0 * start, i, 1)), start)
  drop_at <- function(i, value) {
    held <- replace(fit$theta, effects[i], value)
    fit$loglik - resource_maximum(law, from, to, held, -effects[i])$loglik
  }
  null <- resource_maximum(law, from, to, start, -effects)
  c(stress_effects(fit$theta[effects], columns[effects, , drop = FALSE], z$scale, drop_at),
    no_effect(2 * (fit$loglik - null$loglik), length(terms)),
    each_named("reliability", times, function(time) {
      if (time < steps[1] || time > max(life$lower) || pooled$surv[findInterval(time, pooled$time)] == 0) return(NULL)
      weights <- c(seq_along(steps) == findInterval(time, steps), z$use)
      survival <- function(score) {
        law$p(sum(weights * fit$theta) - score * sqrt(sum(weights * covariance_with(weights))), lower.tail = FALSE)
      }
      list(estimate = survival(0), Wald = as_limits(survival(qnorm(both_tails()))))
    }))
}

# Lin and Ying's estimator, summed one time at a time. Each failure's influence gives the variances.
check_additive <- function(terms, times) {
  z <- scaled_terms(terms, life)
  grid <- sort(unique(c(life$lower, times[times <= max(life$lower)])))
  if (as.numeric(length(grid)) * nrow(life) > 2e8) stop("there are too many distinct times for this check")
  span <- diff(c(0, grid))
  at_risk <- numeric(length(grid))
  means <- matrix(0, length(grid), length(terms))
  spread <- 0
  for (k in seq_along(grid)) {
    weight <- life$count * (life$lower >= grid[k])
    at_risk[k] <- sum(weight)
    means[k, ] <- colSums(weight * z$x) / at_risk[k]
    centred <- sweep(z$x, 2, means[k, ])
    spread <- spread + span[k] * crossprod(centred, weight * centred)
  }
  failed <- is.finite(life$upper)
  count <- life$count[failed]
  when <- match(life$lower[failed], grid)
  influence <- (z$x[failed, , drop = FALSE] - means[when, , drop = FALSE]) %*% solve(spread)
  estimate <- colSums(count * influence)
  covariance <- crossprod(influence, count * influence)
  hazards <- vapply(seq_along(grid), function(k) {
    lever <- grid[k] * z$use - colSums(span[1:k] * means[1:k, , drop = FALSE])
    each <- (when <= k) / at_risk[when] + drop(influence %*% lever)
    sum(count * each) - c(0, qnorm(both_tails())) * sqrt(sum(count * each^2))
  }, numeric(3))
  c(stress_effects(estimate, covariance, z$scale),
    no_effect(sum(estimate * solve(covariance, estimate)), length(terms)),
    each_named("reliability", times, function(time) {
      if (time < min(life$upper) || time > max(life$lower)) return(NULL)
      so_far <- grid == time | grid < time & grid %in% life$lower
      survival <- exp(-apply(cbind(0, hazards[, so_far]), 1, max))
      if (survival[[1]] <= 1 - 1e-12) list(estimate = survival[[1]], Wald = as_limits(survival[-1]))
    }))
}
