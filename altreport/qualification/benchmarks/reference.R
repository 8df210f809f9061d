# Writes reference.csv: the expected values that come from R. It uses no code and no result of altreport.
# Run it in this folder, with survival, flexsurv, nlme and MASS:  Rscript reference.R PATH/TO/data
library(survival)
examples <- commandArgs(TRUE)[1]
example <- function(name) read.csv(file.path(examples, name, "data.csv"))
tight <- survreg.control(maxiter = 200, rel.tolerance = 1e-13)
z <- qnorm(0.95)
found <- NULL
keep <- function(benchmark, source, prefix, values)
  found <<- rbind(found, data.frame(
    benchmark, source, address = paste(prefix, names(values), sep = "/"), value = signif(unname(values), 10)))
pair <- function(name, limits) setNames(as.vector(limits), paste0(name, c("/0", "/1")))
# Every term is zero at the use condition, so that the intercept is the log of the time scale there.
arrhenius <- function(celsius, use) (1 / (celsius + 273.15) - 1 / (use + 273.15)) / 8.617333262e-5
maximum <- function(f, start) {
  for (round in 1:6) start <- optim(start, f, control = list(fnscale = -1, reltol = 1e-15, maxit = 5000))$par
  start
}
LOGLIK <- "loglik"
B10 <- "quantiles/0.1/estimate"

by_survreg <- function(benchmark, dist, formula, data, shift = 0, wald = TRUE) {
  data$units <- if (is.null(data$units)) 1 else data$units
  environment(formula) <- environment()
  fit <- survreg(formula, data, weights = units, dist = dist, control = tight)
  w <- fit$scale * qsurvreg(0.1, 0, 1, if (dist == "lognormal") "gaussian" else if (dist == "loglogistic") "logistic" else "extreme")
  gradient <- c(1, rep(0, length(coef(fit)) - 1), if (nrow(fit$var) > length(coef(fit))) w)
  log_b10 <- coef(fit)[[1]] + w + shift
  limits <- exp(log_b10 + c(-z, z) * sqrt(drop(gradient %*% fit$var %*% gradient)))
  values <- c(setNames(c(fit$loglik[2], exp(log_b10)), c(LOGLIK, B10)), if (wald) pair("quantiles/0.1/wald", limits))
  keep(benchmark, "survreg", paste0("models/", dist), values)
  invisible(fit)
}

by_flexsurv <- function(benchmark, name, dist, formula, data) {
  fit <- flexsurv::flexsurvreg(formula, data = data, dist = dist, control = list(reltol = 1e-15, maxit = 5000))
  b10 <- summary(fit, data.frame(x = 0), type = "quantile", quantiles = 0.1, ci = FALSE)[[1]]$est
  keep(benchmark, "flexsurv", paste0("models/", name), setNames(c(fit$loglik, b10), c(LOGLIK, B10)))
}

# Right censoring
b <- transform(example("class-b"), x = arrhenius(temp, 130))
for (dist in c("weibull", "lognormal", "loglogistic", "exponential", "rayleigh")) {
  fit <- by_survreg("class-b", dist, Surv(time, status) ~ x, b)
  if (!dist %in% c("weibull", "lognormal")) next
  keep("class-b", "survreg", paste0("models/", dist, "/parameters/temp"), c(estimate = coef(fit)[[2]], se = sqrt(fit$var[2, 2])))
  w <- if (dist == "weibull") log(-log(0.9)) else qnorm(0.1)
  held <- function(log_b10) optimize(function(s) {
    b$at <- log_b10 - s * w
    survreg(Surv(time, status) ~ 0 + x + offset(at), b, dist = dist, scale = s, init = coef(fit)[[2]], control = tight)$loglik[2]
  }, c(0.2, 1.2), maximum = TRUE, tol = 1e-9)$objective - fit$loglik[2] + z^2 / 2
  centre <- coef(fit)[[1]] + fit$scale * w
  limits <- sapply(c(-0.7, 0.7), function(step) uniroot(held, sort(centre + c(0, step)), tol = 1e-11)$root)
  keep("class-b", "profile", paste0("models/", dist), pair("quantiles/0.1/likelihood", exp(limits)))
}
# The temperature at which a Weibull quantile is 20,000 h, and that at which its profile reaches the cut-off.
fit <- survreg(Surv(time, status) ~ x, b, control = tight)
celsius_at <- function(x) 1 / (x * 8.617333262e-5 + 1 / 403.15) - 273.15
x_for <- function(p) (log(20000) - coef(fit)[[1]] - fit$scale * log(-log(1 - p))) / coef(fit)[[2]]
held_at <- function(x0) optimize(function(s) {
  b$at <- log(20000) - s * log(-log(0.9))
  survreg(Surv(time, status) ~ 0 + I(x - x0) + offset(at), b, scale = s, init = coef(fit)[[2]], control = tight)$loglik[2]
}, c(0.2, 1.2), maximum = TRUE, tol = 1e-9)$objective - fit$loglik[2] + z^2 / 2
keep("ratings", "survreg", "methods/thermal_index/values", c("index/estimate" = celsius_at(x_for(0.5))))
keep("ratings", "survreg", "methods/highest_stress/values", c("stress/estimate" = celsius_at(x_for(0.1))))
keep("ratings", "profile", "methods/highest_stress/values", c(
  "lower_bound/estimate" = celsius_at(uniroot(held_at, x_for(0.1) + c(0, 1), tol = 1e-11)$root)))
hours <- sum(b$time * exp(-0.7 * b$x))
keep("failure-rate", "stats", "methods/failure_rate/values", c(
  "device_hours/estimate" = hours, "upper:0.9/estimate" = 1e9 * qchisq(0.9, 2 * sum(b$status) + 2) / 2 / hours))
# Life is Frechet when its reciprocal is Weibull.
fit <- survreg(Surv(1 / time, status, type = "left") ~ x, b, control = tight)
keep("class-b", "survreg", "models/frechet", setNames(c(
  fit$loglik[2] - 2 * sum(log(b$time[b$status == 1])), 1 / qweibull(0.9, 1 / fit$scale, exp(coef(fit)[[1]]))), c(LOGLIK, B10)))

# The other distributions
h <- transform(example("class-h"), x = arrhenius(celsius, 180))
by_flexsurv("class-h", "gamma", "gamma", Surv(hours) ~ x, h)
by_flexsurv("class-h", "gengamma", "gengamma", Surv(hours) ~ x, h)
laws <- list(  # of u, the time over its scale
  inverse_gaussian = list(
    density = function(u, a) sqrt(a / (2 * pi * u^3)) * exp(-a * (u - 1)^2 / (2 * u)), start = 16),
  birnbaum_saunders = list(
    density = function(u, a) dnorm((sqrt(u) - 1 / sqrt(u)) / a) * (u + 1) / (2 * a * u^1.5), start = 0.25))
for (name in names(laws)) {
  density <- laws[[name]]$density
  loglik <- function(p) with(h, sum(log(density(hours / exp(p[1] + p[2] * x), exp(p[3]))) - p[1] - p[2] * x))
  p <- maximum(loglik, c(coef(lm(log(hours) ~ x, h)), log(laws[[name]]$start)))
  u <- uniroot(function(u) integrate(density, 0, u, a = exp(p[3]), rel.tol = 1e-11)$value - 0.1, c(0.4, 1), tol = 1e-12)$root
  keep("class-h", "direct", paste0("models/", name), setNames(c(loglik(p), u * exp(p[1])), c(LOGLIK, B10)))
}

# Relationships
by_survreg("eyring", "weibull", Surv(hours) ~ x + offset(-log(celsius + 273.15)), h, shift = -log(453.15))
fluid <- transform(example("insulating-fluid"), x = log(voltage / 20))
by_survreg("power", "weibull", Surv(time) ~ x, fluid)
glass <- example("glass-capacitors")
by_survreg("two-stresses", "weibull", Surv(time, status) ~ arrhenius(temperature, 150) + log(voltage / 150), glass)
by_survreg("factor", "lognormal", Surv(time, status) ~ I(temperature == 180) + I(voltage - 150), glass)

# Censoring and truncation
seen <- transform(read.csv("inspections.csv"), x = arrhenius(celsius, 55), from = replace(from, from == 0, NA))
for (dist in c("weibull", "lognormal")) by_survreg("inspections", dist, Surv(from, to, type = "interval2") ~ x, seen)
late <- transform(read.csv("late-entry.csv"), x = qlogis(humidity / 100) - qlogis(0.4))
by_flexsurv("late-entry", "weibull", "weibull", Surv(entry, hours, state == "F") ~ x, late)

# Exact conditional limits on the mean at use, by integrating the density of Park and Yoon
totals <- transform(example("park-yoon"), x = arrhenius(kelvin - 273.15, 26.85))
x0 <- -weighted.mean(totals$x, totals$failures)
totals$x <- totals$x + x0
fit <- glm(failures ~ x + offset(log(total_time)), poisson, totals, control = list(epsilon = 1e-14))
r <- sum(totals$failures)
S <- function(z) sapply(z, function(one) sum(fitted(fit) * exp(one * totals$x)))
area <- function(f) integrate(function(z) (S(z) / r)^-r * f(z), -4, 4, rel.tol = 1e-12)$value
below <- function(t) area(function(z) pgamma(S(z) * exp(t - z * x0), r)) / area(function(z) 1)
errors <- sapply(c(0.95, 0.05), function(p) uniroot(function(t) below(t) - p, c(-8, 8), tol = 1e-12)$root)
log_mean <- -sum(coef(fit) * c(1, x0))
keep("park-yoon", "direct", "models/exponential/mean", c(estimate = exp(log_mean), pair("exact", exp(log_mean - errors))))

# The bootstrap, where the exact limits are known
line <- lm(log(hours) ~ x, h)
median_limits <- exp(confint(line, level = 0.9)[1, ])
keep("bootstrap", "t", "models/lognormal", pair("quantiles/0.5/bootstrap", median_limits))

# Stress profiles: for a given slope, fit the use-equivalent times and add the Jacobian
by_exposure <- function(benchmark, dist, time, failed, term, corners, slopes) {
  fit_at <- function(slope) {
    rate <- function(t) exp(-slope * term(t))
    aged <- sapply(time, function(t) {
      ends <- c(0, corners[corners < t], t)
      sum(mapply(function(a, b) integrate(rate, a, b, rel.tol = 1e-12)$value, head(ends, -1), ends[-1]))
    })
    fit <- survreg(Surv(aged, failed) ~ 1, dist = dist, control = tight)
    c(fit$loglik[2] + sum(log(rate(time[failed]))), predict(fit, type = "quantile", p = 0.1)[[1]])
  }
  slope <- optimize(function(slope) fit_at(slope)[1], slopes, maximum = TRUE, tol = 1e-10)$maximum
  keep(benchmark, "exposure", paste0("models/", dist), setNames(fit_at(slope), c(LOGLIK, B10)))
  invisible(slope)
}
steps <- c(250, 350, 370, 380, 390)
hours <- example("step-voltage")$hours
for (dist in c("weibull", "lognormal"))
  by_exposure("steps", dist, hours, hours > 0, function(t) log((2 + findInterval(t, steps, left.open = TRUE)) / 2), steps, c(-7, -1))
ramp <- read.csv("ramp.csv")
by_exposure("ramp", "weibull", ramp$hours, ramp$state == "F", function(t) arrhenius(110 + pmax(t - 600, 0) / 5, 55), 600, c(0.2, 1.5))
part <- example("partially-accelerated")
slope <- by_exposure("partial", "rayleigh", part$time, part$state == "F", function(t) t > 2, 2, c(-2, 0))
keep("partial", "exposure", "models/rayleigh/derived/factor", c(estimate = exp(-slope)))

# The methods beside the parametric models
keep("methods", "stats", "methods/least_squares", c(
  "values/effect:celsius/estimate" = coef(line)[[2]], pair("values/quantile:0.5/limits/t", median_limits),
  "tests/lack_of_fit/statistic" = anova(line, lm(log(hours) ~ factor(celsius), h))$F[2],
  "tests/bartlett/statistic" = bartlett.test(log(hours) ~ celsius, h)$statistic[[1]]))
share <- binom.test(sum(h$hours * exp(-0.65 * h$x) > 10000), nrow(h), conf.level = 0.9)
keep("methods", "stats", "methods/distribution_free/values/reliability:10000", c(estimate = share$estimate[[1]], pair("limits/exact", share$conf.int)))
ranks <- with(h, wilcox.test(2 * hours[celsius == 240], hours[celsius == 220], exact = FALSE))
keep("methods", "stats", "methods/factor_tests/tests/factor:1", c(p_value = ranks$p.value))
cox <- coxph(Surv(hours) ~ x, h)
keep("methods", "coxph", "methods/cox/values/effect:celsius", c(estimate = coef(cox)[[1]], se = sqrt(cox$var[1])))
links <- c(proportional_odds = "logistic", probit = "probit", gamma_resource = "cloglog")
for (name in names(links)) {
  fit <- MASS::polr(factor(hours) ~ x, h, method = links[[name]], control = list(reltol = 1e-15, maxit = 5000))
  keep("methods", "polr", paste0("methods/", name, "/values/effect:celsius"), c(estimate = -coef(fit)[[1]]))
}
# Lin and Ying's estimate for additive hazards
times <- sort(unique(fluid$time))
at_risk <- lapply(times, function(t) fluid$x[fluid$time >= t])
score <- sum(fluid$x - sapply(at_risk, mean)[match(fluid$time, times)])
spread <- sum(diff(c(0, times)) * sapply(at_risk, function(x) sum((x - mean(x))^2)))
keep("power", "direct", "methods/additive_hazards/values/effect:voltage", c(estimate = score / spread))

# Further questions: Peck's law, another use condition, reliability at a time, and a comparison
makers <- transform(read.csv("two-makers.csv"), x = arrhenius(celsius, 25), h = -log(rh / 50), b = maker == "B")
weibull <- function(formula, ...) survreg(formula, makers, control = tight, ...)
makers$y <- with(makers, Surv(hours, state == "F"))
peck <- weibull(y ~ x + h + b)
desert <- predict(peck, data.frame(x = arrhenius(45, 25), h = 0, b = FALSE), type = "uquantile", p = 0.01, se.fit = TRUE)
keep("questions", "survreg", "models/weibull", c(
  "parameters/Ea/estimate" = coef(peck)[["x"]], "parameters/n/estimate" = coef(peck)[["h"]],
  "conditions/desert/quantiles/0.01/estimate" = exp(desert$fit[[1]]),
  pair("conditions/desert/quantiles/0.01/wald", exp(desert$fit + c(-z, z) * desert$se.fit))))
keep("questions", "survreg", "comparisons/B", c(
  "life_ratio/estimate" = exp(coef(peck)[[4]]), statistic = 2 * (peck$loglik[2] - weibull(y ~ x + h)$loglik[2])))
beyond_cutoff <- function(loglik) 2 * (peck$loglik[2] - loglik) - z^2
at_ratio <- function(held) {
  makers$held <- held * makers$b
  beyond_cutoff(survreg(y ~ x + h + offset(held), makers, control = tight)$loglik[2])
}
ratio <- sapply(c(-1, 1), function(side) uniroot(at_ratio, coef(peck)[[4]] + c(0, side), tol = 1e-10)$root)
keep("questions", "profile", "comparisons/B", pair("life_ratio/likelihood", exp(ratio)))
at_hazard <- function(w) beyond_cutoff(optimize(maximum = TRUE, tol = 1e-9, interval = c(0.2, 1.5), function(sigma) {
  makers$held <- log(50000) - sigma * w
  survreg(y ~ 0 + x + h + as.numeric(b) + offset(held), makers, scale = sigma, init = coef(peck)[-1], control = tight)$loglik[2]
})$objective)
w <- (log(50000) - coef(peck)[[1]]) / peck$scale
keep("questions", "profile", "methods/required_reliability/values/reliability", c(
  estimate = exp(-exp(w)), "limits/likelihood-ratio/0" = exp(-exp(uniroot(at_hazard, w + c(0, 4), tol = 1e-9)$root))))

# A prior. Under a flat prior on the intercept, the Weibull's hazard at use is gamma for each energy and shape.
hot <- transform(read.csv("hottest-only.csv"), x = arrhenius(celsius, 55))
grid <- expand.grid(energy = seq(0, 1.4, 0.005), shape = exp(seq(-7, 3, 0.02)))
failed <- hot[hot$state == "F", ]
exposure <- mapply(function(energy, shape) log(sum(hot$units * (hot$hours * exp(-energy * hot$x) / 1e4)^shape)), grid$energy, grid$shape)
r <- sum(failed$units)
mass <- with(grid, dnorm(energy, 0.7, 0.2 / qnorm(0.975), log = TRUE) + (r - 1) * log(shape) - r * exposure +
               shape * (sum(failed$units * log(failed$hours / 1e4)) - energy * sum(failed$units * failed$x)))
mass <- proportions(exp(mass - max(mass)))
below <- function(x) sum(mass * pgamma(-log(0.9) * exp(exposure - grid$shape * x), r, lower.tail = FALSE))
credible <- sapply(c(0.05, 0.95), function(share) uniroot(function(x) below(x) - share, c(-5, 10), tol = 1e-9)$root)
keep("prior", "grid", "models/weibull/quantiles/0.1", pair("credible", 1e4 * exp(credible)))

# Degradation. Each log-likelihood is that of the response as measured.
seal <- transform(example("seal-strength"), x = arrhenius(celsius, 70))
exactly <- nls.control(tol = 1e-7, nDcentral = TRUE)
path <- nls(log(strength) ~ a + b * sqrt(hours * exp(-e * x)), seal, list(a = 2.5, b = -0.0016, e = 0.9), exactly)
sigma <- sqrt(mean(residuals(path)^2))
b10 <- ((log(0.5) + qnorm(0.9) * sigma) / coef(path)[["b"]])^2
keep("destructive", "paths", "models/root", c(
  loglik = logLik(path)[1] - sum(log(seal$strength)), "parameters/celsius/estimate" = coef(path)[["e"]], setNames(b10, B10)))
# With the B10 life held, b follows from it and from sigma.
held <- function(life) {
  loglik <- function(p) with(seal, sum(dnorm(
    log(strength), p[1] + (log(0.5) + qnorm(0.9) * exp(p[3])) * sqrt(hours * exp(-p[2] * x) / life), exp(p[3]), log = TRUE)))
  loglik(maximum(loglik, c(coef(path)[c("a", "e")], log(sigma)))) - logLik(path)[1] + z^2 / 2
}
keep("destructive", "paths", "models/root/quantiles/0.1/likelihood", c("0" = uniroot(held, b10 * c(0.5, 1), tol = 1e-4)$root))
new <- mean(seal$strength[seal$hours == 0])
ovens <- c(125, 135, 145, 155)
ends <- sapply(ovens, function(oven) {
  means <- rbind(c(0, new), aggregate(strength ~ hours, seal[seal$celsius == oven, ], mean))
  roots <- polyroot(coef(lm(strength - new / 2 ~ poly(hours / 1000, 3, raw = TRUE), means)))
  1000 * min(Re(roots)[abs(Im(roots)) < 1e-8 & Re(roots) > 0])
})
two_step <- coef(lm(log(ends) ~ I(1 / (ovens + 273.15))))
by_model <- log(20000 / (log(0.5) / coef(path)[["b"]])^2) / coef(path)[["e"]] * 8.617333262e-5 + 1 / 343.15
keep("destructive", "paths", "methods/thermal_index/values", c(
  "index/estimate" = two_step[[2]] / (log(20000) - two_step[[1]]) - 273.15, "index_by_model/estimate" = 1 / by_model - 273.15))

drift <- example("resistor-drift")
mixed_at <- function(e) nlme::lme(drift ~ h, transform(drift, h = sqrt(hours * exp(-e * arrhenius(celsius, 55))) / 100),
                                  ~ h | serial, method = "ML")
energy <- optimize(function(e) logLik(mixed_at(e))[1], c(0.4, 0.8), maximum = TRUE, tol = 1e-7)$maximum
mixed <- mixed_at(energy)
failed <- function(h) pnorm(sum(nlme::fixef(mixed) * c(1, h)), 1, sqrt(drop(c(1, h) %*% nlme::getVarCov(mixed) %*% c(1, h))))
keep("repeated", "lme", "models/root", c(
  loglik = logLik(mixed)[1], "parameters/celsius/estimate" = energy,
  setNames((100 * uniroot(function(h) failed(h) - 0.1, c(0.5, 5), tol = 1e-12)$root)^2, B10)))
pseudo <- do.call(rbind, lapply(split(drift, drift$serial), function(unit) {
  line <- coef(lm(drift ~ sqrt(hours), unit))
  data.frame(time = ((1 - line[[1]]) / line[[2]])^2, x = arrhenius(unit$celsius[1], 55))
}))
fit <- survreg(Surv(time) ~ x, pseudo, dist = "lognormal", control = tight)
keep("repeated", "survreg", "methods/pseudo_failure_times/values", c(
  "quantile:0.1/estimate" = exp(coef(fit)[[1]] + fit$scale * qnorm(0.1))))

tablets <- example("tablet-stability")
own_lines <- lm(assay ~ batch * months, tablets)
meets <- sapply(unique(tablets$batch), function(batch) uniroot(function(months)
  predict(own_lines, data.frame(batch, months), interval = "confidence", level = 0.9)[, "lwr"] - 95, c(0, 100), tol = 1e-12)$root)
keep("shelf-life", "stats", "methods/shelf_life", c(
  "tests/slopes/p_value" = anova(lm(assay ~ batch + months, tablets), own_lines)$`Pr(>F)`[2], "values/crossing/estimate" = min(meets)))

# A whole stability study. Results that stand for ranges step from the low end to the high one at each age in turn.
packs <- example("tablet-packs")
crossing_of <- function(rows, limit, side) {
  fit <- lm(y ~ batch * months, rows)
  for (pooled in list(lm(y ~ batch + months, rows), lm(y ~ months, rows))) {
    if (isTRUE(anova(pooled, fit)$`Pr(>F)`[2] < 0.25)) break  # identical batches have no p
    fit <- pooled
  }
  min(sapply(unique(rows$batch), function(batch) uniroot(function(months)
    predict(fit, data.frame(batch, months), interval = "confidence", level = 0.9)[, side] - limit, c(0, 1e4), tol = 1e-12)$root))
}
for (rows in split(packs, ~pack)) {
  high <- as.numeric(sub("<", "", rows$impurity))
  low <- ifelse(startsWith(rows$impurity, "<"), 0, high)
  stepped <- function(steps, low, high, limit) min(sapply(steps, function(step)
    crossing_of(transform(rows, y = ifelse(months < step, low, high)), limit, "upr")))
  keep("whole-stability", "stats", "attributes", setNames(
    c(crossing_of(transform(rows, y = assay), 95, "lwr"), stepped(0:18, low, high, 0.5), stepped(1:18, 0.35, 0.45, 2)),
    sprintf("%s/groups/pack %s/crossing", c("assay", "impurity", "water"), rows$pack[1])))
}
stressed <- transform(read.csv("stressed.csv"), x = arrhenius(celsius, 25))
growth <- coef(nls(impurity ~ a + b / 1000 * days * exp(-e * x - h * (rh - 60)), stressed,
                   list(a = 0.06, b = 0.5, e = 1, h = -0.03), exactly))
keep("predicted-shelf-life", "paths", "models/straight/parameters", c("celsius/estimate" = growth[["e"]], "rh/estimate" = growth[["h"]]))
keep("predicted-shelf-life", "paths", "methods/predicted_shelf_life/values", c("crossing/estimate" = 1000 * (0.5 - growth[["a"]]) / growth[["b"]]))

# With the value at an age held, a follows from it and from b.
at_age <- sum(coef(path)[c("a", "b")] * c(1, sqrt(20000)))
held <- function(y) logLik(nls(log(strength) ~ y + b * (sqrt(hours * exp(-e * x)) - sqrt(20000)), seal,
                               as.list(coef(path)[c("b", "e")]), exactly))[1] - logLik(path)[1] + z^2 / 2
keep("value-at-age", "paths", "methods/value_at_age/values", c("at:20000/estimate" = exp(at_age)))
keep("value-at-age", "paths", "models/root/responses/20000.0", exp(c(estimate = at_age, pair("likelihood", sapply(
  c(-0.05, 0.05), function(away) uniroot(held, sort(at_age + c(0, away)), tol = 1e-10)$root)))))

# A prior on the shape. Under a flat prior on the log of the scale, the hazard is gamma for each shape.
three <- read.csv("three-failures.csv")
failed <- three$hours[three$state == "F"] / 1000
shapes <- exp(seq(-1, 2.5, 0.001))
exposure <- sapply(shapes, function(shape) sum(three$n * (three$hours / 1000)^shape))
mass <- proportions(dnorm(log(shapes), log(1.5 * 3) / 2, log(2) / 2 / qnorm(0.975)) * shapes^2 * prod(failed)^shapes / exposure^3)
below <- function(life) sum(mass * pgamma(-log(0.9) * exposure / life^shapes, 3, lower.tail = FALSE))
credible <- sapply(c(0.05, 0.95), function(share) uniroot(function(life) below(life) - share, c(0.1, 100), tol = 1e-9)$root)
keep("shape-prior", "grid", "models/weibull/quantiles/0.1", pair("credible", 1000 * credible))

# The mean life. With it held, the Weibull's scale follows from the shape.
keep("mean-life", "stats", "models/exponential/mean", c("exact/0" = 2 * sum(three$n * three$hours) / qchisq(0.95, 8)))
fit <- survreg(Surv(hours, state == "F") ~ 1, three, weights = n, control = tight)
held <- function(mean) z^2 / 2 - fit$loglik[2] + optimize(function(shape) with(three, {
  scale <- mean / gamma(1 + 1 / shape)
  sum(n * ifelse(state == "F", dweibull(hours, shape, scale, log = TRUE), pweibull(hours, shape, scale, FALSE, TRUE)))
}), c(0.3, 20), maximum = TRUE, tol = 1e-10)$objective
mean_life <- exp(coef(fit)[[1]]) * gamma(1 + fit$scale)
keep("mean-life", "survreg", "methods/mean_life/values", c("share/estimate" = psurvreg(mean_life, coef(fit)[[1]], fit$scale)))
keep("mean-life", "profile", "models/weibull/mean", c(estimate = mean_life, "likelihood/0" = uniroot(held, c(2000, mean_life), tol = 1e-6)$root))

# Q10, and a mission.
motors <- example("class-b")
fit <- survreg(Surv(time, status) ~ I((130 - temp) / 10), motors, control = tight)
keep("q10-estimated", "survreg", "models/weibull", c(loglik = fit$loglik[2], "parameters/temp/estimate" = exp(coef(fit)[[2]])))
keep("q10", "stats", "methods/ageing/values", c("factor/estimate" = 2^3.2))
keep("q10", "stats", "models/exponential/quantiles/0.05", c("exact/0" = -log(0.95) * 2 * 77 * 1200 * 2^3.2 / qchisq(0.95, 2)))
keep("mission", "stats", "methods/mission/values", c(
  "equivalent/estimate" = sum(c(3504, 28032, 35040, 3504) / exp(0.5 * arrhenius(c(30, 50, 70, 105), 175)))))

# The models of a population. Their integrals are by integrate(), and their maxima by optim().
share_at <- function(cdf, p, range) exp(uniroot(function(x) cdf(exp(x)) - p, range, tol = 1e-12)$root)
over_normal <- function(f) integrate(function(u) f(u) * dnorm(u), -9, 9, rel.tol = 1e-10, abs.tol = 0)$value
burn <- subset(read.csv("burn-in.csv"), hours > 0)
limited <- function(b) with(burn, {
  scale <- exp(b[1] + b[2] * arrhenius(celsius, 125))
  sum(units * ifelse(state == "F", log(plogis(b[4]) * dweibull(hours, exp(b[3]), scale)), log1p(-plogis(b[4]) * pweibull(hours, exp(b[3]), scale))))
})
b <- maximum(limited, c(3, 0.5, 0, -4))
keep("limited", "direct", "models/weibull", c(loglik = limited(b), "parameters/share/estimate" = plogis(b[4]),
  "quantiles/0.01/estimate" = qweibull(0.01 / plogis(b[4]), exp(b[3]), exp(b[1] + b[2] * arrhenius(55, 125)))))
springs <- read.csv("springs.csv")
for (dist in c("weibull", "lognormal")) {
  after <- function(threshold) survreg(Surv(kilocycles - threshold, state == "F") ~ 1, springs, dist = dist, control = tight)
  threshold <- optimize(function(x) after(x)$loglik[2], c(0, min(springs$kilocycles) - 0.01), maximum = TRUE, tol = 1e-9)$maximum
  keep("three-parameter", "direct", paste0("models/", dist), setNames(
    c(after(threshold)$loglik[2], threshold + predict(after(threshold), type = "quantile", p = 0.1)[[1]]), c(LOGLIK, B10)))
}
normal <- survreg(Surv(kilocycles, state == "F") ~ 1, springs, dist = "gaussian", control = tight)
keep("three-parameter", "survreg", "models/normal", setNames(c(normal$loglik[2], predict(normal, type = "quantile", p = 0.1)[[1]]), c(LOGLIK, B10)))
by_lot <- split(read.csv("lots.csv"), ~lot)
of_lots <- function(b) sum(sapply(by_lot, function(lot) with(lot, log(over_normal(function(u) {
  scale <- exp(outer(b[1] + b[2] * arrhenius(celsius, 125), exp(b[4]) * u, "+"))
  exp(colSums((state == "F") * dweibull(hours, exp(b[3]), scale, log = TRUE) + (state == "S") * pweibull(hours, exp(b[3]), scale, FALSE, TRUE)))
})))))
b <- maximum(of_lots, c(6.8, 0.7, 1, -1))
at_use <- function(t) over_normal(function(u) pweibull(t, exp(b[3]), exp(b[1] + b[2] * arrhenius(55, 125) + exp(b[4]) * u)))
keep("lots", "direct", "models/weibull", setNames(c(of_lots(b), share_at(at_use, 0.1, c(5, 15))), c(LOGLIK, B10)))
over_limits <- function(law, t, mpa, b) integrate(function(limit) {
  law(t, b[1] + b[2] * log((mpa - limit) / 50), exp(b[3])) * dlnorm(limit, log(290) + b[4] / 50, exp(b[5]))
}, 150, min(mpa, 450), rel.tol = 1e-10, abs.tol = 0)$value
fatigue <- read.csv("fatigue.csv")
of_limits <- function(b) sum(log(with(fatigue, mapply(kilocycles, mpa, state, FUN = function(t, mpa, state)
  if (state == "F") over_limits(dlnorm, t, mpa, b) else 1 - over_limits(plnorm, t, mpa, b)))))
b <- maximum(of_limits, c(6.7, -2, log(0.3), 0, log(0.04)))
keep("fatigue", "direct", "models/lognormal", setNames(
  c(of_limits(b), share_at(function(t) over_limits(plnorm, t, 310, b), 0.1, c(4, 12))), c(LOGLIK, B10)))

write.csv(found, "reference.csv", row.names = FALSE, quote = FALSE)
