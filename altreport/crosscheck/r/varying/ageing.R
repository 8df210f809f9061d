# ---- Ageing along a profile -------------------------------------------------------------------------
# A clock turns theta into, for each of its times, an `age` and parameters `a` under which a unit has the
# same chance of having failed, and the log of the speed at which that age is growing.

INTEGRAL_ERROR <- 1e-11  # relative, between Gauss's rules of five and of seven points
MOST_STEPS <- 500        # that are followed by Sedyakin's rule

# Gauss's rule on (0, 1), from the eigenvectors of the recurrence of the Legendre polynomials.
gauss_rule <- function(size) {
  k <- seq_len(size - 1)
  recurrence <- diag(0, size)
  recurrence[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  found <- eigen(recurrence, symmetric = TRUE)
  list(nodes = (found$values + 1) / 2, weights = found$vectors[1, ]^2)
}
GAUSS_PAIR <- with(list(five = gauss_rule(5), seven = gauss_rule(7)), list(
  nodes = c(five$nodes, seven$nodes),
  weights = cbind(c(five$weights, numeric(7)), c(numeric(5), seven$weights))
))

# One parameter at these stresses, as a function of theta.
parameter_under <- function(part, stresses) {
  if (is.function(part)) return(part(stresses))
  part$here <- design_rows(part, stresses)
  function(theta) LINKS[[part$link]]$inverse(linear_predictor(part, theta, "here"))
}

parameters_under <- function(design, stresses) {
  each <- lapply(design$parts, parameter_under, stresses)
  function(theta) lapply(each, function(parameter) parameter(theta))
}

# The time scale `into` each segment, as a function of theta.
scale_in <- function(design, profile, constants, segment, into) {
  scale <- parameter_under(design$parts$scale, stresses_in(profile, constants, segment, into))
  averaged <- unique(segment[profile$averaged[segment]])
  if (!length(averaged)) return(scale)
  cycles <- profile$cycles[profile$block[averaged]]
  exposures <- lapply(cycles, exposure_of_segments, design = design, constants = constants)
  function(theta) {
    means <- mapply(function(cycle, exposure) sum(cycle$width) / sum(exposure(theta)), cycles, exposures)
    ifelse(profile$averaged[segment], means[match(segment, averaged)], scale(theta))
  }
}

# The integrals of 1 / scale over parts of segments, as a function of theta; NaN where there is none.
# A piece is halved until the two rules agree, and the pieces are kept for the next theta.
exposure_over <- function(design, profile, constants, segment, from, to) {
  scale_at <- function(which, into) scale_in(design, profile, constants, segment[which], into)
  flat <- which(profile$flat[segment])
  moving <- which(!profile$flat[segment])
  flat_scale <- if (length(flat)) scale_at(flat, 0)
  pieces_of <- function(owner, from, width) {
    nodes <- from + outer(width, GAUSS_PAIR$nodes)
    list(owner = owner, from = from, width = width, scale = scale_at(moving[rep(owner, ncol(nodes))], c(nodes)))
  }
  kept <- if (length(moving)) pieces_of(seq_along(moving), from[moving], (to - from)[moving])
  most <- 8 * length(moving) + 2000
  integrals <- function(theta) {
    pieces <- kept
    for (halving in 1:70) {
      rules <- matrix(pieces$width / pieces$scale(theta), length(pieces$width)) %*% GAUSS_PAIR$weights
      totals <- as.vector(rowsum(rules[, 2], pieces$owner))
      rough <- which(abs(rules[, 1] - rules[, 2]) > INTEGRAL_ERROR * totals[pieces$owner])
      if (!length(rough)) {
        # A wild theta must not spoil them for the next, by their number or by a node on a stress of zero.
        if (length(pieces$width) < most / 2 && all(is.finite(totals))) kept <<- pieces
        return(totals)
      }
      if (length(pieces$width) > most) break
      width <- replace(pieces$width, rough, pieces$width[rough] / 2)
      pieces <- pieces_of(c(pieces$owner, pieces$owner[rough]),
                          c(pieces$from, (pieces$from + width)[rough]), c(width, width[rough]))
    }
    replace(totals, pieces$owner[rough], NaN)
  }
  function(theta) {
    exposure <- numeric(length(segment))
    if (length(flat)) exposure[flat] <- (to - from)[flat] / flat_scale(theta)
    if (length(moving)) exposure[moving] <- integrals(theta)
    exposure
  }
}

exposure_of_segments <- function(design, profile, constants) {
  exposure_over(design, profile, constants, seq_along(profile$width), 0 * profile$flat, profile$width)
}

# The parameters under which an exposure is an age.
unit_scale <- function(design, theta) replace(parameters_at(design, theta, "use"), "scale", 1)

# Cumulative exposure: the age is the integral of 1 / scale. `times` are distinct and ascending.
exposure_clock <- function(design, profile, constants, times,
                           whole = exposure_of_segments(design, profile, constants)) {
  place <- place_of(profile, profile$width, times)
  # Within a segment, each integral starts where the one before it stopped.
  order <- order(place$segment, place$into)
  segment <- place$segment[order]
  to <- place$into[order]
  from <- ifelse(duplicated(segment), c(0, head(to, -1)), 0)
  parts <- exposure_over(design, profile, constants, segment, from, to)
  first <- match(segment, segment)
  scale <- scale_in(design, profile, constants, place$segment, place$into)
  function(theta) {
    running <- c(0, cumsum(parts(theta)))
    age <- amount_before(profile, whole(theta), place)
    age[order] <- age[order] + (running[-1] - running[first])
    list(age = age, a = unit_scale(design, theta), log_speed = -log(scale(theta)))
  }
}

# The times at which the exposure reaches the quantiles, as a function of theta and p.
exposure_quantile <- function(design, profile, constants, whole) function(theta, p) {
  time_of_exposure(design, profile, constants, whole(theta), theta, design$law$q(p, unit_scale(design, theta)))
}

# `each` is the exposure of every segment.
time_of_exposure <- function(design, profile, constants, each, theta, wanted) {
  if (anyNA(c(each, wanted))) return(NaN * wanted)
  place <- place_of(profile, each, wanted)
  into <- mapply(place$segment, place$into, FUN = function(segment, left) {
    up_to <- function(time) exposure_over(design, profile, constants, segment, 0, time)(theta)
    if (profile$flat[segment]) return(left / up_to(1))
    width <- profile$width[segment]
    uniroot(function(time) up_to(time) - left, c(0, width), f.lower = -left, f.upper = each[segment] - left,
            tol = 1e-13 * width)$root
  })
  amount_before(profile, profile$width, place) + into
}

# ---- Sedyakin's rule, where stress changes the shape ------------------------------------------------
# A unit enters each step at the age that gives it, under that step's parameters, its chance so far.

# Newton's method on the log of the nearer tail restores the digits that the quantile function lacks.
same_chance <- function(law, age, a, next_a) {
  if (identical(a, next_a)) return(age)
  below <- law$p(age, a, TRUE)
  if (anyNA(c(below, unlist(next_a)))) return(NaN)
  lower <- below < log(0.5)
  wanted <- if (lower) below else law$p(age, a, FALSE)
  age <- tryCatch(law$q(min(max(exp(below), 1e-300), 1 - 1e-15), next_a), error = function(e) NaN)
  if (isTRUE(age == 0 || wanted == -Inf && lower)) return(0)
  for (iteration in 1:50) {
    tail <- law$p(age, next_a, lower)
    move <- (wanted - tail) / exp(law$d(age, next_a) + log(age) - tail) * if (lower) 1 else -1
    age <- age * exp(max(-2, min(2, move)))
    if (!isTRUE(abs(move) > 1e-9)) return(age)
  }
  NaN
}

# The first steps in the order in which they come; `walk` gives their parameters and the ages on entering
# them, until `last` is reached or the share `p` has failed.
sedyakin_steps <- function(design, profile, constants) {
  blocks <- split(seq_along(profile$block), profile$block)
  passes <- pmin(profile$count, ceiling(MOST_STEPS / lengths(blocks)))
  segment <- head(unlist(Map(rep, blocks, passes), use.names = FALSE), MOST_STEPS)
  width <- profile$width[segment]
  parameters <- parameters_under(design, stresses_in(profile, constants, segment, 0))
  list(begins = c(0, cumsum(width)), walk = function(theta, last = length(segment), p = 1) {
    a <- parameters(theta)
    entered <- rep(NaN, length(segment))
    if (all(profile$flat & !profile$averaged)) entered[1] <- 0
    for (k in seq_len(min(last, length(segment)) - 1)) {
      age <- entered[k] + width[k]
      here <- lapply(a, `[`, k)
      if (is.na(age) || p < 1 && !isTRUE(design$law$p(age, here, TRUE) < log(p))) break
      entered[k + 1] <- same_chance(design$law, age, here, lapply(a, `[`, k + 1))
    }
    list(entered = entered, a = a)
  })
}

sedyakin_clock <- function(design, profile, constants, times) {
  steps <- sedyakin_steps(design, profile, constants)
  step <- findInterval(times * (1 - 1e-12), steps$begins)
  function(theta) {
    walked <- steps$walk(theta, last = max(step))
    list(age = walked$entered[step] + (times - steps$begins[step]), a = lapply(walked$a, `[`, step), log_speed = 0)
  }
}

sedyakin_quantile <- function(design, profile, constants) {
  steps <- sedyakin_steps(design, profile, constants)
  function(theta, p) vapply(p, function(p) {
    walked <- steps$walk(theta, p = p)
    k <- sum(!is.na(walked$entered))
    a <- lapply(walked$a, `[`, k)
    if (!k || anyNA(unlist(a))) return(NaN)
    time <- steps$begins[k] + design$law$q(p, a) - walked$entered[k]
    if (isTRUE(time <= steps$begins[k + 1])) time else NaN
  }, 0)
}
