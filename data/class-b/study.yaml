title: Class-B motorette insulation
source: Nelson and Hahn (1972), as the data set imotor in R's survival package.
data: data.csv
time: {column: time, unit: h}
status: {column: status, failed: [1], censored: [0]}
stresses:
  temp: {unit: degC, use: 130, relationship: arrhenius}
models: [weibull, lognormal, loglogistic, exponential, gamma]
primary: lognormal
predict: {quantiles: [0.01, 0.1, 0.5], times: [10000, 20000]}
# The requirement is an illustration, and not part of the published study.
requirement: {quantile: 0.1, at_least: 10000}
