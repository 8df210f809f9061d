# ---- stats::glm, for complete gamma and inverse Gaussian data with a constant shape -----------------

glm_applies <- function(design) {
  first <- design$parts[[1]]
  design$name %in% c("gamma", "inverse_gaussian_mean") && constant_shapes(design) && all(design$exact) &&
    !design$truncated && !length(design$histories) && (first$link == "log" || all(first$test$known == 0))
}

fit_glm <- function(design, start) {
  life <- design$life
  first <- design$parts[[1]]
  gamma <- design$name == "gamma"
  link <- if (first$link == "reciprocal") "inverse" else first$link
  family_call <- call(if (gamma) "Gamma" else "inverse.gaussian", link)
  family <- eval(family_call)

  # glm's test of convergence depends on the unit of time.
  unit <- exp(weighted.mean(log(life$lower), life$count))
  terms <- covariates(first)
  frame <- cbind(terms, time = life$lower / unit, count = life$count, known = first$test$known)
  formula <- formula_of("time", c(names(terms), if (any(frame$known != 0)) "offset(known)"))
  call <- bquote(glm(.(formula), family = .(family_call), data = frame, weights = count,
                     control = glm.control(epsilon = 1e-15, maxit = 200)))
  means <- function(a) if (gamma) a$scale * a$shape else a$mean
  fit <- suppressWarnings(tryCatch(eval(call), error = function(e) {
    frame$guess <- means(parameters_at(design, start()$theta, "test")) / unit
    call$mustart <- quote(guess)
    eval(call)
  }))

  # glm estimates the dispersion by moments; the deviance gives its maximum-likelihood estimate.
  deviance <- fit$deviance / sum(life$count)
  shape <- design$parts[[2]]$value
  if (is.na(shape) && gamma) {
    score <- function(x) x - digamma(exp(x)) - deviance / 2
    shape <- exp(uniroot(score, -log(deviance) + c(-1, 1), extendInt = "downX", tol = 1e-13)$root)
  }
  if (is.na(shape)) shape <- unit / deviance
  predictor <- LINKS[[first$link]]$of(fitted(fit) * unit / if (gamma) shape else 1) - frame$known
  theta <- unname(c(lm.fit(first$test$z, predictor)$coefficients, log(shape))[seq_len(design$size)])

  # glm's covariance is from the expected information; ours is from the observed.
  f <- total(function(theta) {
    a <- parameters_at(design, theta, "test")
    if (gamma) return(sum(life$count * dgamma(life$lower, a$shape, scale = a$scale, log = TRUE)))
    deviances <- family$dev.resids(life$lower, a$mean, 1)
    sum(life$count * (log(a$lambda / (2 * pi * life$lower^3)) - a$lambda * deviances)) / 2
  })
  settled <- settle(f, theta, climb(f, theta)$axes)
  moved <- solve(settled$axes, settled$theta - theta, tol = 0)
  if (max(abs(moved)) > 1e-3) stop("it stopped short of a maximum")
  c(settled, list(call = call, quantile = design$service$quantile))
}
