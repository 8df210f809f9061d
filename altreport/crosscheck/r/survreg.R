# ---- survival::survreg ------------------------------------------------------------------------------

# survreg's scale is the shape parameter to the power `power`, or the constant `scale`. With `flip` it
# is fitted to 1/t, which is Weibull when t is Frechet.
SURVREG <- list(
  weibull = list(dist = "weibull", power = -1),
  lognormal = list(dist = "lognormal", power = 1),
  loglogistic = list(dist = "loglogistic", power = -1),
  exponential = list(dist = "weibull", scale = 1),
  rayleigh = list(dist = "weibull", scale = 0.5),
  frechet = list(dist = "weibull", power = -1, flip = TRUE)
)

survreg_applies <- function(design) {
  design$name %in% names(SURVREG) && constant_shapes(design) && design$parts$scale$link == "log" &&
    !design$truncated
}

# `start` is only computed, and used, if survreg does not converge from its own.
fit_survreg <- function(design, start) {
  if (length(design$histories)) return(fit_survreg_on_equivalent_times(design, start))
  form <- SURVREG[[design$name]]
  life <- design$life
  location <- design$parts$scale
  sign <- if (isTRUE(form$flip)) -1 else 1
  scale <- if (is.null(form$power)) form$scale else design$parts[[2]]$value^form$power
  signs <- c(rep(sign, length(location$index)), if (is.na(scale)) form$power)  # theta to survreg's

  terms <- covariates(location)
  frame <- cbind(terms, lower = open_ended(life$lower), upper = open_ended(life$upper), count = life$count,
                 known = sign * location$test$known)
  time <- if (sign > 0) quote(Surv(lower, upper, type = "interval2"))
          else quote(Surv(1 / upper, 1 / lower, type = "interval2"))
  formula <- formula_of(time, c(names(terms), if (any(frame$known != 0)) "offset(known)"))
  call <- bquote(survreg(.(formula), data = frame, weights = count, dist = .(form$dist)))
  if (!is.na(scale)) call$scale <- scale
  call$control <- quote(survreg.control(maxiter = 200, rel.tolerance = 1e-13))

  from <- function(init) {
    call$init <- init
    call$score <- TRUE
    suppressWarnings(eval(call))
  }
  estimate <- function(fit) unname(c(coef(fit), if (is.na(scale)) log(fit$scale)))
  # survreg may stop anywhere without a word, so it starts again from there and its own score is the judge.
  converged <- function(init) {
    first <- estimate(from(init))
    if (!all(is.finite(first))) stop("it did not converge")
    fit <- from(first)
    root <- tryCatch(chol(fit$var), error = function(e) stop("its information matrix is singular"))
    remaining <- sqrt(sum((root %*% fit$score[seq_along(signs)])^2))
    if (!isTRUE(remaining < CONVERGED)) stop("it stopped short of a maximum")
    jacobian <- if (sign > 0) 0 else -2 * sum((life$count * log(life$lower))[design$exact])
    refuse_if_rounded(design = design, list(
      theta = signs * estimate(fit), loglik = fit$loglik[2] + jacobian, axes = signs * t(root), call = call,
      quantile = function(theta, p) {
        spread <- if (is.na(scale)) exp(form$power * theta[length(theta)]) else scale
        centre <- sign * linear_predictor(location, theta, "use")
        own <- qsurvreg(if (sign > 0) p else 1 - p, centre, spread, form$dist)^sign
        # qsurvreg computes 1 - p, which rounds a tiny share.
        ifelse(p < 1e-9, design$service$quantile(theta, p), own)
      }
    ))
  }
  tryCatch(converged(NULL), error = function(first) {
    converged(signs * tryCatch(start()$theta, error = function(e) stop(first)))
  })
}
