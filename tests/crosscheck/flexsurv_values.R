# Writes flexsurv_values.csv. It shares no code with the cross-check. In this folder, with flexsurv:
#   Rscript flexsurv_values.R > flexsurv_values.csv

suppressMessages(library(flexsurv))
term <- function(celsius) 1 / (8.617333262e-5 * (celsius + 273.15))
class_b <- transform(read.csv("../../data/class-b/data.csv"), x = term(temp) - term(190), hours = time)
class_h <- transform(read.csv("../../data/class-h/data.csv"), x = 1e-8 * (celsius^3 - 180^3), status = 1)

# `slope` takes flexsurv's coefficient of x to ours. The fit is repeated from its own estimate with steps
# scaled by its standard errors, because optim's defaults are too coarse for the digits compared.
record <- function(study, model, data, use, slope = 1, se = NULL, ...) {
  arguments <- list(Surv(hours, status) ~ x, data = data, ...)
  fit <- do.call(flexsurvreg, c(arguments, if (!is.null(se)) list(fixedpars = TRUE)))
  if (is.null(se)) se <- fit$res.t[, "se"]
  again <- function(hessian, ...) {
    arguments[c("inits", "hessian", "control")] <- list(unname(fit$res[, "est"]), hessian, list(...))
    do.call(flexsurvreg, arguments)
  }
  for (round in 1:4) {
    fit <- again(FALSE, reltol = 1e-16, parscale = se, ndeps = rep(1e-4, length(se)), maxit = 1000)
    fit <- again(TRUE, ndeps = 2e-4 * se, maxit = 0)
    se <- sqrt(diag(solve(fit$opt$hessian)))
  }
  life <- summary(fit, data.frame(x = use), type = "quantile", quantiles = c(0.1, 0.5), ci = FALSE)[[1]]$est
  data.frame(flexsurv = format(packageVersion("flexsurv")), study, model, loglik = signif(fit$loglik, 12),
             slope = signif(slope * fit$res.t["x", "est"], 8), slope_se = signif(tail(se, 1), 6),
             b10 = signif(life[1], 8), median = signif(life[2], 8))
}
arrhenius <- function(model, ...) record("class-b", model, class_b, term(130) - term(190), ...)

reciprocal <- function(x) 1 / x
custom <- function(model, name, pars, link, inverse, inits, data = class_h, use = 0) {
  dist <- list(name = name, pars = pars, location = pars[1], transforms = c(link, log), inv.transforms = c(inverse, exp))
  record("class-h", model, data, use, dist = dist, inits = inits, se = c(link(inits[1]), 1, inits[3]) / 10)
}
dgam <- function(x, shape, scale, log = FALSE) dgamma(x, shape, scale = scale, log = log)
pgam <- function(q, shape, scale) pgamma(q, shape, scale = scale)
qgam <- function(p, shape, scale) qgamma(p, shape, scale = scale)
dig <- function(x, mean, shape, log = FALSE) statmod::dinvgauss(x, c(mean), shape, log = log)
pig <- function(q, mean, shape) statmod::pinvgauss(q, c(mean), shape)
qig <- function(p, mean, shape) statmod::qinvgauss(p, mean, shape)
inverted <- transform(class_h, x = 1 / x)

write.csv(row.names = FALSE, quote = FALSE, suppressWarnings(suppressMessages(rbind(
  arrhenius("weibull", dist = "weibull"),
  arrhenius("lognormal", dist = "lnorm"),
  arrhenius("loglogistic", dist = "llogis"),
  arrhenius("exponential", dist = "exp", slope = -1),
  arrhenius("gamma", dist = "gamma", slope = -1),
  arrhenius("gengamma", dist = "gengamma"),
  custom("gamma-I", "gam", c("shape", "scale"), reciprocal, reciprocal, c(100, 200, 1)),
  custom("gamma-II", "gam", c("scale", "shape"), reciprocal, reciprocal, c(1000, 15, 0.1)),
  custom("gamma-III", "gam", c("shape", "scale"), identity, identity, c(2, 200, 0.5), inverted, NA_real_),
  custom("gamma-IV", "gam", c("scale", "shape"), identity, identity, c(20, 15, 6), inverted, NA_real_),
  custom("ig-reciprocal", "ig", c("mean", "shape"), reciprocal, reciprocal, c(15000, 30000, 0.007))
))))
