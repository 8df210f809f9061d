# ---- Checking a test plan ---------------------------------------------------------------------------
# A level has `stresses` and `units`, and may have a `profile`, an end `until`, a number of `failures` to
# stop at, and the times of `inspections`.

MOST_CHANGES <- 300  # of stress in one test, each of which needs its own quadrature nodes

# The model with every slope held at its value, and the theta that is left: the intercepts.
# `values` has, for each parameter that is estimated, its intercept and then its estimated slopes.
population_of <- function(model, values, stresses) {
  for (name in names(values)) {
    free <- is.na(model$predictors[[name]]$fixed)
    model$predictors[[name]]$fixed[free] <- values[[name]][-1]
  }
  row <- cbind(data.frame(lower = 1, upper = Inf, count = 1, entry = 0), stresses)
  design <- build_design(model, row, use, NULL, if (use_varies) use_profile)
  c(design, list(theta = unlist(lapply(values[intersect(names(design$parts), names(values))], `[`, 1))))
}

# The distribution of life at a level: the share failed, its density in log time, and the quantiles.
life_at <- function(population, level, theta = population$theta) {
  law <- population$law
  if (is.null(level$profile)) {
    a <- parameters_at(population, theta, "test")
    clock <- function(times) list(age = times, a = a, log_speed = 0)
    quantile <- function(p) law$q(p, a)
  } else {
    along <- profiled_service(population, profiles[[level$profile]], level$stresses)
    clock <- function(times) along$clock(times)(theta)
    quantile <- function(p) along$quantile(theta, p)
  }
  list(failed = function(times) with(clock(times), exp(law$p(age, a, TRUE))),
       density = function(times) with(clock(times), times * exp(law$d(age, a) + log_speed)),
       quantile = quantile)
}

# The times before `end` at which the stress changes its course, with more along a ramp or a wave.
changes_before <- function(profile, end) {
  start <- 0
  found <- numeric()
  for (block in seq_along(profile$count)) {
    pieces <- ifelse(profile$flat, 1, 8)[profile$block == block]
    widths <- rep(profile$width[profile$block == block] / pieces, pieces)
    passes <- min(profile$count[block], max(1, ceiling((end - start) / sum(widths))))
    if (length(found) + passes * length(widths) > MOST_CHANGES) stop("the stress changes too often to follow")
    found <- c(found, start + cumsum(rep(widths, passes)))
    start <- start + profile$count[block] * sum(widths)
    if (start >= end) break
  }
  found[found < end]
}

# Every outcome of a level as a row of life data, counted as often as it is expected. Failure times are the
# nodes of a Gauss rule in log time.
expected_outcomes <- function(life, level) {
  if (isTRUE(level$failures < level$units)) level$until <- life$quantile(level$failures / level$units)
  top <- min(if (is.null(level$until)) Inf else qlogis(life$failed(level$until)), 21)
  end <- if (top < 21 || length(level$inspections)) level$until else life$quantile(plogis(top))
  if (length(level$inspections)) {
    rows <- data.frame(lower = c(0, head(level$inspections, -1)), upper = level$inspections,
                       share = diff(c(0, life$failed(level$inspections))))
    rows <- rows[rows$share > 1e-12, ]
  } else if (top > -200) {
    edges <- c(life$quantile(plogis(head(seq(min(top, 0) - 21, top, length.out = 22), -1))), end)
    if (length(level$profile)) edges <- c(edges, changes_before(profiles[[level$profile]], end))
    edges <- log(sort(unique(edges)))
    rule <- gauss_rule(7)
    times <- exp(c(head(edges, -1) + outer(diff(edges), rule$nodes)))
    order <- order(times)
    weights <- c(outer(diff(edges), rule$weights))[order]
    rows <- data.frame(lower = times[order], upper = times[order], share = weights * life$density(times[order]))
  } else {
    rows <- NULL
  }
  rows <- rbind(rows, data.frame(lower = end, upper = Inf, share = 1 - life$failed(end)))
  rows <- rows[rows$share > 1e-12 * is.infinite(rows$upper), ]
  cbind(rows[c("lower", "upper")], count = level$units * rows$share, entry = 0,
        profile = if (is.null(level$profile)) "" else level$profile, level$stresses, row.names = NULL)
}

# A fit to the expected outcomes returns the planning values, and its covariance is the inverse of the
# expected information.
check_design <- function(model, values, levels, share, show) {
  outcomes <- lapply(levels, function(level) {
    expected_outcomes(life_at(population_of(model, values, level$stresses), level), level)
  })
  design <- build_design(model, do.call(rbind, outcomes), use, profiles, if (use_varies) use_profile)
  start <- function() suppressWarnings(fit_likelihood(design))
  described <- function(fit) {
    life <- quantile_table(design, fit, share, confidence)
    errors <- lapply(design$parts[unique(c(design$driven, names(design$parts)))], function(part) {
      sqrt(rowSums((part$basis %*% fit$axes[part$index, , drop = FALSE])^2))
    })
    list(call = call_text(fit$call), values = c(
      life = life$quantile, se_of_log = life$se_of_log, precision = life$upper / life$quantile,
      setNames(unlist(errors), paste0("se", seq_along(fit$theta))),
      setNames(vapply(outcomes, function(rows) sum(rows$count[is.finite(rows$upper)]), 0),
               paste0("failures", seq_along(levels)))
    ))
  }
  for (engine in c("survival", "flexsurv")) {
    if (ENGINES[[engine]]$applies(design) &&
        attempt(engine, show, described(ENGINES[[engine]]$fit(design, start)))) return()
  }
  attempt("likelihood", show, described(start()))
}

# A demonstration test of `units` for `duration`. `required` and `good` are each a time in service and the
# share that fails by then. `others` has further durations and numbers of failures to size. Timed failures
# come at the time `early`. A `cycle` of the use profile, if it is long, rounds the bound down.
demonstration <- function(model, stresses, required, good, risk, units, duration, failures, timed, early,
                          cycle, others) {
  population <- population_of(model, list(scale = 0), stresses)
  tested <- function(known) {
    gap <- function(theta) log(population$service$quantile(theta, known[["share"]]) / known[["time"]])
    theta <- uniroot(gap, c(-1, 1) - gap(0), extendInt = "upX", tol = 1e-13)$root
    c(life_at(population, list(), theta), theta = theta)
  }
  life <- tested(required)
  # The least share failing at which a pass is rare enough: Clopper and Pearson's limit.
  share_needed <- function(n, c, timed) {
    if (n <= c) return(1)
    max(qbeta(1 - risk, c + 1, n - c), if (timed) pexp(qchisq(1 - risk, 2 * c + 2) / 2 / (n - c)))
  }
  units_needed <- function(duration, c, timed) {
    share <- life$failed(duration)
    range <- c(0, 1e6 + 1)
    while (diff(range) > 1) {
      n <- floor(mean(range))
      range[1 + (share_needed(n, c, timed) < share)] <- n
    }
    if (range[2] > 1e6) NA else range[2]
  }
  # The theta of the product of which this share fails in the test.
  failing <- function(share) life$theta + log(duration / life$quantile(share))
  limit <- qbeta((1 + confidence) / 2, failures + 1, units - failures)
  if (timed) {
    shape <- switch(model$law, exponential = 1, rayleigh = 2, model$predictors$shape$value)
    limit <- pexp(qchisq((1 + confidence) / 2, 2 * failures + 2) / 2 /
                    (units - failures + failures * (early / duration)^shape))
  }
  bound <- population$service$quantile(failing(limit), required[["share"]])
  if (length(cycle) && bound <= cycle[["long_up_to"]]) bound <- bound - (bound - cycle[["from"]]) %% cycle[["period"]]
  likely <- population$service$clock(required[["asked"]])(failing(qbeta(0.1, failures + 1, units - failures)))
  c(bound = bound, likely = exp(population$law$p(likely$age, likely$a, FALSE)),
    units = units_needed(duration, failures, timed), units_if_timed = units_needed(duration, failures, TRUE),
    duration = life$quantile(share_needed(units, failures, timed)),
    acceleration = required[["time"]] / life$quantile(required[["share"]]),
    chance = pbinom(failures, units, life$failed(duration)),
    good = if (length(good)) pbinom(failures, units, tested(good)$failed(duration)),
    setNames(mapply(units_needed, others$duration, others$failures, timed), paste0("other", seq_len(nrow(others)))))
}

# Adds to a demonstration the time on test that stands for each of these ages in service.
with_ages <- function(sized, ages) c(sized, setNames(ages / sized[["acceleration"]], paste0("age", seq_along(ages))))

# The share of units that fail before the mean life, which the assumed shape settles.
mean_share <- function(model) {
  a <- replace(lapply(model$predictors, `[[`, "value"), "scale", 1)
  law <- LAWS[[model$law]]
  exp(law$p(law$m(a), a, TRUE))
}
