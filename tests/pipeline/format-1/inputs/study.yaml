title: Class-B motorette insulation
source: Nelson and Hahn (1972), as the data set imotor in R's survival package.
data: data.csv
time: {column: time, unit: h}
status: {column: status, failed: [1], censored: [0]}
stresses:
  temp: {unit: degC, use: 130, relationship: arrhenius}
models: [lognormal]
intervals: [wald, likelihood]
predict: {quantiles: [0.1], times: [20000]}
requirement: {quantile: 0.1, at_least: 20000}
