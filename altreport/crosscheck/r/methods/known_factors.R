# ---- Known acceleration factors (Cruz and de Guzman) ------------------------------------------------

# Times are kept to 12 digits, so that 100 times 1.1 ties with 110.
stretch_times <- function(rows, factors) {
  rows[c("lower", "upper")] <- lapply(rows[c("lower", "upper")], function(time) {
    ifelse(time * factors < 1e11, signif(time * factors, 12), round(time * factors))
  })
  rows$failed <- is.finite(rows$upper)
  rows$seen <- ifelse(rows$failed, rows$upper, rows$lower)
  rows
}

# Ranks stand for the times, or survdiff() would merge those that are merely close.
log_rank <- function(units, group) {
  test <- survdiff(Surv(rank(units$seen), units$failed) ~ group)
  c(statistic = test$chisq, p = pchisq(test$chisq, sum(test$exp > 0) - 1, lower.tail = FALSE))
}

check_factor <- function(level, against, factor) {
  life$own <- level
  units <- each_unit(stretch_times(life, ifelse(level, factor, 1))[level | against, ])
  if (!all(units$failed)) return(log_rank(units, units$own))
  exact <- !anyDuplicated(units$seen) && max(table(units$own)) < 50
  test <- wilcox.test(units$seen[units$own], units$seen[!units$own], exact = exact)
  c(statistic = test$statistic[[1]], p = test$p.value)
}

kaplan_meier <- function(rows) survfit(Surv(seen, failed) ~ 1, rows, weights = count, timefix = FALSE,
                                       robust = FALSE, conf.type = "plain", conf.int = confidence)

outliving <- function(rows, time) sum(rows$count[rows$seen > time | rows$seen == time & !rows$failed])

binomial_test <- function(rows, time, ...) binom.test(outliving(rows, time), sum(rows$count), ...)

# `claim` is a time and a reliability, or NULL.
check_shares <- function(factors, times, claim, compare_levels) {
  rows <- stretch_times(life, factors)
  curve <- kaplan_meier(rows)
  inspected <- any(rows$failed & rows$lower < rows$upper)
  found <- each_named("reliability", times, function(time) {
    at <- summary(curve, times = time, extend = TRUE)
    unknown <- any(rows$lower < time & rows$upper > time)
    if (time > max(rows$seen) && at$surv > 0 || inspected && unknown) return(NULL)
    exact <- c(binomial_test(rows, time, alternative = "greater", conf.level = (1 + confidence) / 2)$conf.int[1],
               binomial_test(rows, time, alternative = "less", conf.level = (1 + confidence) / 2)$conf.int[2])
    list(estimate = at$surv, se = at$std.err, normal = as_limits(c(at$lower, at$upper)),
         exact = if (!unknown) as_limits(exact))
  })
  if (length(claim)) found$warranty <- c(p = binomial_test(rows, claim[1], claim[2], "greater")$p.value)
  if (compare_levels) found$agreement <- log_rank(each_unit(rows), level_of(each_unit(rows)))
  found
}

# The beta variate with the mean and variance of a product of Beta(a, b) variates, for each running product.
beta_like_product <- function(a, b, last_a = Inf) {
  log_mean <- cumsum(-log1p(b / a)) - log1p(1 / last_a)
  spread <- expm1(cumsum(log1p(b / (a * (a + b + 1)))) + log1p(1 / (last_a * (last_a + 2))))
  size <- expm1(-log_mean) / spread - 1
  list(shape1 = exp(log_mean) * size, shape2 = -expm1(log_mean) * size)
}

# Fay, Brittain and Proschan's limits, and the quantiles that they give.
check_beta_product <- function(factors, times, claim) {
  rows <- stretch_times(life, factors)
  curve <- kaplan_meier(rows)
  time <- c(0, curve$time)
  a <- c(1, curve$n.risk - curve$n.event + 1)
  b <- c(0, curve$n.event)
  tail <- both_tails()[[1]]
  lower_variate <- function(left) beta_like_product(a, b, pmax(left, 1))
  lower <- function(left) (left > 0) * do.call(qbeta, c(list(tail), lower_variate(left)))
  some <- cumsum(b) > 0
  upper <- replace(1 + 0 * b, some, do.call(qbeta, c(list(1 - tail), beta_like_product(a[some], b[some]))))
  first_at <- function(shares_left, p) {
    reached <- time[which(shares_left <= 1 - p + 1e-12)[1]]
    if (isTRUE(reached > 0)) reached else NA_real_
  }
  lower_after <- lower(c(curve$n.risk, 0))
  found <- c(
    each_named("quantile", shares, function(p) {
      limits <- c(lower = first_at(lower_after, p), upper = first_at(upper, p))
      list(estimate = first_at(c(1, curve$surv), p), exact = limits, `beta-product` = limits)
    }),
    each_named("reliability", times, function(at) {
      step <- findInterval(at, time)
      list(`beta-product` = c(lower = lower(outliving(rows, at))[step], upper = upper[step]))
    })
  )
  if (length(claim)) {
    left <- outliving(rows, claim[1])
    p <- do.call(pbeta, c(list(claim[2]), lower_variate(left)))[findInterval(claim[1], time)]
    found$warranty <- c(p = if (left > 0) p else 1)
  }
  found
}
