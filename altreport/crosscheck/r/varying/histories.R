# ---- Units that followed profiles, and use that follows one -----------------------------------------

# Stress only stretches the time axis.
stretches_time <- function(design) design$driven == "scale" && constant_shapes(design)

# The units that share a profile and their other stresses. `cells` are their places among all lower
# times, then upper times, then entry ages, and `of_cell` says which of `times` each has.
histories_of <- function(life, stresses, profiles) {
  every <- c(life$lower, life$upper, life$entry)
  key <- do.call(paste, unname(lapply(life[c("profile", stresses)], function(each) match(each, unique(each)))))
  followed <- which(life$profile != "")
  lapply(unname(split(followed, key[followed])), function(rows) {
    cells <- c(outer(rows, nrow(life) * 0:2, "+"))
    cells <- cells[every[cells] > 0 & is.finite(every[cells])]
    times <- sort(unique(every[cells]))
    list(profile = profiles[[match(life$profile[rows[1]], names(profiles))]],
         constants = life[rows[1], stresses, drop = FALSE],
         cells = cells, times = times, of_cell = match(every[cells], times))
  })
}

# The stresses of the rows at constant stress, and then some from all along each history.
conditions_met <- function(life, stresses, histories) {
  do.call(rbind, c(list(life[life$profile == "", stresses, drop = FALSE]), lapply(histories, function(each) {
    profile <- each$profile
    end <- place_of(profile, profile$width, max(each$times))
    reached <- if (end$passes > 0) profile$width[profile$block <= profile$block[end$segment]]
               else c(profile$width[seq_len(end$segment - 1)], end$into)
    along <- if (length(reached) > 1000) 0.5 else c(0.1, 0.3, 0.5, 0.7, 0.9)
    stresses_in(profile, each$constants, rep(seq_along(reached), length(along)), c(outer(reached, along)))
  })))
}

# As steady_ages, for a design with histories.
history_ages <- function(design) {
  life <- design$life
  size <- nrow(life)
  stretched <- stretches_time(design)
  clocks <- lapply(design$histories, function(each) {
    (if (stretched) exposure_clock else sedyakin_clock)(design, each$profile, each$constants, each$times)
  })
  steady <- rep(match(seq_len(size), which(life$profile == "")), 3)
  function(theta) {
    a <- lapply(parameters_at(design, theta, "test"), `[`, steady)
    age <- c(life$lower, life$upper, life$entry)
    log_speed <- numeric(3 * size)
    if (stretched) {
      rows <- which(!is.na(steady))
      age[rows] <- age[rows] / a$scale[rows]
      log_speed[rows] <- -log(a$scale[rows])
      a$scale[rows] <- 1
    }
    for (k in seq_along(clocks)) {
      each <- design$histories[[k]]
      found <- clocks[[k]](theta)
      spread <- function(values) if (length(values) == 1) values else values[each$of_cell]
      age[each$cells] <- spread(found$age)
      log_speed[each$cells] <- spread(found$log_speed)
      for (name in names(a)) a[[name]][each$cells] <- spread(found$a[[name]])
    }
    function(time, rows) {
      cells <- rows + size * (match(time, c("lower", "upper", "entry")) - 1)
      list(age = age[cells], a = lapply(a, `[`, cells), log_speed = log_speed[cells])
    }
  }
}

# Under a log link and these slopes: the data as times at the one condition where the terms are zero,
# and the log Jacobian of that change for the exact failures.
equivalent_times <- function(design, slopes) {
  theta <- replace(numeric(design$size), design$parts$scale$index[-1], slopes)
  at <- design$ages(theta)
  life <- design$life[c("lower", "upper", "count", "entry")]
  for (time in c("lower", "upper", "entry")) life[[time]] <- at(time, seq_len(nrow(life)))$age
  exact <- which(design$exact)
  list(theta = theta, life = life, jacobian = sum(life$count[exact] * at("lower", exact)$log_speed))
}

# Rough medians at the conditions met, for each of a range of slopes; the first is for no slope at all.
history_pilots <- function(design, classical) {
  part <- design$parts[[design$driven]]
  if (!classical) {
    part <- modifyList(part, list(link = "log", fixed = 0 * part$fixed, offset = 0))
    part$test$known <- 0 * part$test$known
    part$index <- seq_along(part$index)
    design[c("parts", "driven", "size")] <- list(list(scale = part), "scale", length(part$index))
    design$ages <- history_ages(design)
  }
  free <- length(part$index) - 1
  slopes <- rbind(matrix(0, 1, free), kronecker(c(-3, -1, -0.3, 0.3, 1, 3), diag(nrow = free)))
  do.call(c, lapply(seq_len(nrow(slopes)), function(k) {
    same <- equivalent_times(design, slopes[k, ])
    if (anyNA(same$life)) return(NULL)
    found <- tail(pilot(same$life, matrix(1, nrow(same$life)), numeric(nrow(same$life))), 1)[[1]]
    list(list(median = found$median[1] * exp(linear_predictor(part, same$theta, "test")), sigma = found$sigma))
  }))
}

# survreg fits the equivalent times for given slopes, and that fit with its Jacobian is maximised over the
# slopes. The covariance is whole: that of the slopes from the curvature of this maximum, and of the rest
# survreg's own plus what the slopes pass on to its estimates.
fit_survreg_on_equivalent_times <- function(design, start) {
  slopes <- design$parts$scale$index[-1]
  plain <- design$model
  plain$predictors$scale <- predictor()
  plain$mode <- NULL
  given <- function(values) {
    same <- equivalent_times(design, values)
    if (anyNA(same$life)) stop("the exposure cannot be integrated")
    inner <- build_design(plain, same$life, data.frame(row.names = 1))
    fit <- fit_survreg(inner, function() fit_likelihood(inner))
    replace(fit, "loglik", fit$loglik + same$jacobian)
  }
  top <- list(theta = numeric())
  if (length(slopes)) {
    near <- start()
    axes <- t(chol(tcrossprod(near$axes[slopes, , drop = FALSE])))
    top <- settle(function(values) given(values)$loglik, near$theta[slopes], axes)
  }
  fit <- given(top$theta)
  rest <- setdiff(seq_len(design$size), slopes)
  axes <- diag(0, design$size)
  axes[rest, rest] <- fit$axes
  if (length(slopes)) {
    axes[slopes, slopes] <- top$axes
    axes[rest, slopes] <- gradient_along(function(values) given(values)$theta, top, step = 1e-3)
  }
  list(theta = c(fit$theta, top$theta)[order(c(rest, slopes))], loglik = fit$loglik, axes = axes,
       call = paste0(call_text(fit$call), "  # on equivalent times; maximised over the slopes with their Jacobian"),
       quantile = design$service$quantile)
}

# As steady_service. One endless cycle is steady life at the average rate of ageing, which exists only
# where the stresses that change only stretch time. A mission has no one set of parameters.
profiled_service <- function(design, profile, constants) {
  shape_terms <- unlist(lapply(design$model$predictors[-1], `[[`, "terms"))
  stretched <- design$driven == "scale" && !any(unlist(lapply(shape_terms, all.vars)) %in% colnames(profile$first))
  if (identical(unname(profile$averaged), TRUE)) {
    scale <- if (stretched) scale_in(design, profile, constants, 1, 0)
    return(steady_service(design, function(theta) {
      if (!stretched) return(lapply(design$parts, function(part) NaN))
      replace(unit_scale(design, theta), "scale", scale(theta))
    }))
  }
  if (stretched) {
    whole <- exposure_of_segments(design, profile, constants)
    list(clock = function(times) exposure_clock(design, profile, constants, times, whole),
         quantile = exposure_quantile(design, profile, constants, whole))
  } else {
    list(clock = function(times) sedyakin_clock(design, profile, constants, times),
         quantile = sedyakin_quantile(design, profile, constants))
  }
}

# A mission's log quantiles to first order about the fit: differences of the quantiles themselves could
# straddle a change of stress.
linearised_log_quantiles <- function(design, fit, shares) {
  times <- design$service$quantile(fit$theta, shares)
  known <- which(is.finite(times))
  if (!length(known)) return(function(theta) NaN * shares)
  clock <- design$service$clock(times[known])
  log_share <- function(theta) with(clock(theta), design$law$p(age, a, TRUE))
  centre <- log_share(fit$theta)
  slope <- with(clock(fit$theta), times[known] * exp(design$law$d(age, a) + log_speed - centre))
  function(theta) replace(log(times), known, log(times[known]) - (log_share(theta) - centre) / slope)
}

# A function that moves the intercept of `part` until the share p has failed by `time` in service.
holding_in_service <- function(design, part, near, p, time) {
  held <- part$index[1]
  clock <- design$service$clock(time)
  spread <- 0.01 * if (part$link == "log") 1 else min(abs(linear_predictor(part, near, "test")))
  function(theta) {
    moved <- function(shift) replace(theta, held, theta[held] + shift)
    if (stretches_time(design) && part$link == "log") {
      return(moved(with(clock(theta), log(age / life_of(design$law, p, a)))))
    }
    gap <- function(x) with(clock(moved(x * spread)), design$law$p(age, a, TRUE)) - log(p)
    moved(spread * tryCatch(uniroot(gap, c(-1, 1), extendInt = "yes", tol = 1e-11, maxiter = 100)$root,
                            error = function(e) NaN))
  }
}
