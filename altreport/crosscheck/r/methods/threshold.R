# ---- Exponential life with a threshold (Singpurwalla) -----------------------------------------------

threshold_levels <- function(terms, known) {
  stress <- life[[names(use)]]
  do.call(rbind, lapply(sort(unique(stress)), function(value) {
    rows <- life[stress == value, ]
    first <- min(rows$upper)
    data.frame(v = value - use[[1]], x = terms_from_use(terms, rows)[1], first = first,
               stretch = exp(known_part(known, rows)[1] - known_part(known, use)), n = sum(rows$count),
               r = sum(rows$count[is.finite(rows$upper)]), after = sum(rows$count * (rows$lower - first)))
  }))
}

# Tries every line through two of the points that bound the threshold, and fits the scale by glm().
threshold_maximum <- function(levels) {
  v <- c(levels$v, range(0, levels$v))
  bound <- c(levels$first, 0, 0)
  slack <- 1e-12 * max(bound)
  best <- list(loglik = -Inf)
  for (pair in combn(length(v), 2, simplify = FALSE)) {
    if (diff(v[pair]) == 0) next
    rise <- diff(bound[pair]) / diff(v[pair])
    start <- bound[pair[1]] - rise * v[pair[1]]
    wait <- levels$first - start - rise * levels$v
    if (min(wait, start + rise * v) < -slack) next
    time <- (levels$after + levels$n * pmax(wait, 0)) / levels$stretch
    fit <- glm(r ~ x, poisson, levels[time > 0, ], offset = log(time[time > 0]), epsilon = 1e-9, maxit = 200)
    loglik <- sum(levels$r * (coef(fit)[[1]] + coef(fit)[[2]] * levels$x))
    if (loglik > best$loglik) {
      best <- list(loglik = loglik, log_mean = -coef(fit)[[1]], slope = -coef(fit)[[2]],
                   start = if (start > slack) start else 0, rise = rise)
    }
  }
  best
}

# Given the scales, a line below every first failure has a density proportional to its likelihood.
threshold_draws <- function(levels, scale) {
  size <- min(max(round(2000 / (1 - confidence)), 2e4), 2e5)
  u <- outer(seq_len(size), sqrt(c(2, 3, 5, 7))) %% 1
  draws <- scale$draws(u[, 1], u[, 2])
  rates <- exp(-draws$log_mean - outer(draws$slope, levels$x)) %*% diag(levels$n / levels$stretch)
  rate <- rowSums(rates)
  centre <- drop(rates %*% levels$v) / rate
  # The line rests on level k's first failure while its slope is between from[k] and to[k].
  chords <- outer(levels$first, levels$first, "-") / outer(levels$v, levels$v, "-")
  from <- vapply(seq_along(levels$v), function(k) max(-Inf, chords[k, seq_len(k - 1)]), 0)
  to <- vapply(seq_along(levels$v), function(k) min(Inf, chords[k, -seq_len(k)]), 0)
  resting <- which(from < to)
  peak <- approx(levels$v[resting], levels$first[resting], centre, rule = 2)$y
  growth <- rate * outer(centre, levels$v[resting], "-")
  base <- rate * outer(-peak, levels$first[resting], "+")
  at_from <- exp(base + sweep(growth, 2, from[resting], "*"))
  mass <- (exp(base + sweep(growth, 2, to[resting], "*")) - at_from) / growth
  upto <- mass %*% upper.tri(diag(length(resting)), diag = TRUE)
  wanted <- u[, 3] * rowSums(mass)
  piece <- cbind(seq_len(size), 1 + rowSums(upto < wanted))
  within <- wanted - upto[piece] + mass[piece]
  draws$rise <- (log(at_from[piece] + growth[piece] * within) - base[piece]) / growth[piece]
  level <- resting[piece[, 2]]
  draws$start <- levels$first[level] - draws$rise * levels$v[level] - qexp(1 - u[, 4], rate)
  draws$gaps <- pmax(drop(rates %*% levels$first) - rate * peak, 0)
  draws
}

check_threshold <- function(terms, known, times) {
  levels <- threshold_levels(terms, known)
  best <- threshold_maximum(levels)
  scale <- with(levels[levels$after > 0, ], conditional_fit(x, r - 1, after / stretch))
  draws <- threshold_draws(levels, scale)
  limits <- lapply(draws[c("start", "rise")], function(drawn) as_limits(quantile(drawn, both_tails(), type = 1)))
  limits$log_mean <- scale$log_mean_limits(0)
  derived <- function(f) list(estimate = f(best), pivotal = as_limits(f(limits)))
  life_at <- function(scales) derived(function(line) pmax(line$start + scales * exp(line$log_mean), 0))
  c(
    list(slope = list(estimate = best$slope, exact = scale$slope_limits()),
         scale = list(estimate = exp(best$log_mean), exact = exp(limits$log_mean)),
         threshold_slope = derived(function(line) line$rise), threshold = life_at(0), mean = life_at(1),
         threshold_line = c(statistic = median(draws$gaps),
                            p = mean(pgamma(draws$gaps, nrow(levels) - 1, lower.tail = FALSE)))),
    each_named("quantile", shares, function(p) life_at(qexp(p))),
    each_named("reliability", times, function(time) {
      derived(function(line) pexp(time - line$start, exp(-line$log_mean), lower.tail = FALSE))
    })
  )
}
