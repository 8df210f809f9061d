# ---- Other use conditions, and reliability at a time ------------------------------------------------

# Works out `answer` with these stresses as the use condition. Of what was remembered, only the fits of paths
# do not depend on that.
at_condition <- function(stresses, answer, steady = FALSE) {
  script <- environment(design_of)
  memory <- environment(remembered)
  before <- list(use = script$use, varies = script$use_varies, kept = memory$kept)
  on.exit({
    script$use <- before$use
    script$use_varies <- before$varies
    memory$kept <- before$kept
  })
  script$use <- replace(before$use, names(stresses), stresses)
  script$use_varies <- before$varies && !steady
  memory$kept <- Filter(function(entry) identical(entry$key[[1]], "path"), before$kept)
  answer
}

# The constant stress at which `bound()`, a lower bound on life at use, is the goal of a `stress_search`.
stress_at_bound <- function(bound, search) {
  gap <- function(x) {
    stresses <- setNames(list(search$value(x)), search$goal[[1]])
    log(search$goal[[3]] / at_condition(stresses, bound(), steady = TRUE)[["lower"]])
  }
  # The gap is nearly straight, and each value of it can cost an integration.
  x <- c(0, -1)
  y <- sapply(x, gap)
  for (iteration in 1:30) {
    move <- max(-2, min(2, -y[2] * diff(x) / diff(y)))
    if (abs(move) < 1e-5) return(search$value(x[2] + move))
    x <- c(x[2], x[2] + move)
    y <- c(y[2], gap(x[2]))
  }
  stop("the bound reaches that life at no stress")
}

# The bound on the cumulative hazard at `time`: that of the share whose life has `time` as its lower bound.
# `bound_at(p)` gives that bound and its `spread`. The search starts at the share `p`, and stays in `range`.
hazard_bound <- function(bound_at, time, p, range) {
  at <- function(x) bound_at(-expm1(-exp(x)))
  gap <- function(x) {
    lower <- at(x)[["lower"]]
    if (is.na(lower)) stop("a share has no bound on its life")
    log(lower / time)
  }
  x <- log(-log1p(-p))
  for (iteration in 1:60) {
    here <- gap(x)
    beyond <- max(log(range[1]), min(log(range[2]), x - sign(here) * iteration))
    if (here == 0 || beyond == x) return(c(lower = exp(x)))
    there <- gap(beyond)
    if (sign(there) != sign(here)) break
    x <- beyond
  }
  root <- uniroot(gap, sort(c(x, beyond)), tol = 1e-6)$root
  # An error in log life is an error in log hazard, times this slope.
  slope <- 0.05 / abs(gap(root - 0.05))
  c(lower = exp(root), se_of_log = max(1, slope) * max(1, at(root)["se_of_log"], na.rm = TRUE))
}
