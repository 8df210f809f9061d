# ---- flexsurv::flexsurvreg --------------------------------------------------------------------------

# `pars` gives flexsurv's name for each of our parameters, in our order, then for those it holds at the
# working value `held`. flexsurv's working value is the log of ours, times -1 for those in `inverted`.
FLEXSURV <- list(
  weibull = list(dist = "weibull", pars = c("scale", "shape")),
  rayleigh = list(dist = "weibull", pars = c("scale", "shape"), held = log(2)),
  exponential = list(dist = "exp", pars = "rate", inverted = "rate"),
  lognormal = list(dist = "lnorm", pars = c("meanlog", "sdlog")),
  loglogistic = list(dist = "llogis", pars = c("scale", "shape")),
  frechet = list(dist = "gengamma", pars = c("mu", "sigma", "Q"), inverted = "sigma", held = -1),
  gamma = list(dist = "gamma", pars = c("rate", "shape"), inverted = "rate"),
  gengamma = list(dist = "gengamma", pars = c("mu", "sigma", "Q")),
  inverse_gaussian = list(dist = "invgauss", pars = c("mean", "shape"),
    lambda = function(mean, shape) mean * shape),
  inverse_gaussian_mean = list(dist = "invgauss", pars = c("mean", "shape"),
    lambda = function(mean, shape) shape)
)

flexsurv_applies <- function(design) {
  # Its response takes entry ages only with exact and right-censored times.
  expressible <- !design$truncated || all(design$exact | design$life$upper == Inf)
  design$name %in% names(FLEXSURV) && expressible && !length(design$histories) &&
    nzchar(system.file(package = "flexsurv"))
}

# flexsurv's own record and functions of a distribution; statmod's functions for the inverse Gaussian.
flexsurv_family <- function(form) {
  if (is.null(form$lambda)) {
    found <- function(prefix) get(paste0(prefix, form$dist), asNamespace("flexsurv"))
    return(list(record = flexsurv::flexsurv.dists[[form$dist]], dfns = sapply(c("d", "p", "q"), found)))
  }
  list(
    record = list(pars = form$pars, location = "mean", transforms = c(log, log), inv.transforms = c(exp, exp)),
    dfns = list(
      d = function(x, mean, shape, log) statmod::dinvgauss(x, c(mean), c(form$lambda(mean, shape)), log = log),
      p = function(q, mean, shape) statmod::pinvgauss(q, c(mean), c(form$lambda(mean, shape))),
      q = function(p, mean, shape) statmod::qinvgauss(p, mean, form$lambda(mean, shape))
    )
  )
}

# A custom distribution whose working value of one parameter is our link of it.
relinked <- function(record, name, link, sign) {
  place <- match(name, record$pars)
  to_working <- record$transforms[[place]]
  to_natural <- record$inv.transforms[[place]]
  record$transforms[[place]] <- function(x) link$of(exp(sign * to_working(x)))
  record$inv.transforms[[place]] <- function(x) to_natural(sign * log(link$inverse(x)))
  record
}

# flexsurv's coefficients in its own order: an intercept a parameter, then the location's terms, then
# the others'. Each is `constant` + `sign` * theta[`index`]. It refuses offset(), so the known part of a
# predictor is a centred covariate whose coefficient is fixed.
flexsurv_layout <- function(design, form, record) {
  row <- function(par, column, index, sign, constant, use) data.frame(par, column, index, sign, constant, use)
  frame <- design$life[c("lower", "upper", "count", "entry")]
  intercepts <- slopes <- list()
  for (place in seq_along(form$pars)) {
    par <- form$pars[place]
    if (place > length(design$parts)) {
      intercepts[[par]] <- row(par, "", NA, 1, form$held, 1)
      next
    }
    part <- design$parts[[place]]
    sign <- if (par %in% form$inverted && part$link == "log") -1 else 1
    centre <- mean(part$test$known)
    intercepts[[par]] <- row(par, "", part$index[1], sign, sign * centre, 1)
    if (length(part$index) > 1) {
      terms <- covariates(part, paste0(par, "_z"))
      frame <- cbind(frame, terms)
      slopes[[par]] <- row(par, names(terms), part$index[-1], sign, 0, part$use$z[-1])
    }
    if (any(c(part$test$known, part$use$known) != part$test$known[1], na.rm = TRUE)) {
      frame[[known <- paste0(par, "_known")]] <- part$test$known - centre
      slopes[[par]] <- rbind(slopes[[par]], row(par, known, NA, 1, sign, part$use$known - centre))
    }
  }
  order <- unique(c(record$location, record$pars))
  list(frame = frame, rows = do.call(rbind, unname(c(intercepts[record$pars], slopes[order]))))
}

fit_flexsurv <- function(design, start) {
  form <- FLEXSURV[[design$name]]
  family <- flexsurv_family(form)
  record <- family$record
  dfns <- family$dfns
  link <- design$parts[[design$driven]]$link
  if (link != "log") {
    par <- form$pars[match(design$driven, names(design$parts))]
    record <- relinked(record, par, LINKS[[link]], if (par %in% form$inverted) -1 else 1)
  }
  custom <- link != "log" || !is.null(form$lambda)
  record$name <- "custom"

  layout <- flexsurv_layout(design, form, record)
  frame <- layout$frame
  rows <- layout$rows
  free <- !is.na(rows$index)
  working <- function(theta) rows$constant + ifelse(free, rows$sign * theta[rows$index], 0)
  natural <- function(values) {
    for (i in seq_along(record$pars)) values[i] <- record$inv.transforms[[i]](values[i])
    values
  }

  terms <- function(par) setdiff(rows$column[rows$par == par], "")
  time <- if (design$truncated) quote(Surv(entry, lower, lower == upper))
          else quote(Surv(open_ended(lower), open_ended(upper), type = "interval2"))
  call <- bquote(flexsurv::flexsurvreg(.(formula_of(time, terms(record$location))), data = frame,
                                       weights = count, dist = .(if (custom) quote(record) else form$dist)))
  if (custom) call$dfns <- quote(dfns)
  others <- Filter(length, sapply(setdiff(record$pars, record$location), terms, simplify = FALSE))
  if (length(others)) call$anc <- lapply(others, reformulate)
  run <- function(theta, ...) {
    extended <- as.call(c(as.list(call), list(inits = natural(working(theta)), ...)))
    suppressMessages(suppressWarnings(eval(extended)))
  }

  start <- start()
  spread <- sqrt(rowSums(start$axes^2))[rows$index[free]]
  fit <- run(start$theta, fixedpars = if (!all(free)) which(!free), hessian = FALSE,
             control = list(parscale = spread, reltol = 1e-14, maxit = 500, ndeps = rep(1e-4, sum(free))))
  theta <- replace(start$theta, rows$index[free], (rows$sign * (coef(fit) - rows$constant))[free])
  # optim's Hessian is too coarse to compare, and flexsurvreg repairs one that is not positive definite.
  # So the differences are taken here, of the log-likelihood that it gives with all parameters fixed.
  f <- total(function(theta) {
    if (anyNA(natural(working(theta)))) -Inf else run(theta, fixedpars = TRUE)$loglik
  })
  refuse_if_rounded(design = design, c(settle(f, theta, start$axes), list(
    call = call,
    quantile = function(theta, p) {
      at_use <- natural(tapply(working(theta) * rows$use, rows$par, sum)[record$pars])
      do.call(dfns$q, c(list(p), as.list(at_use)))
    }
  )))
}
