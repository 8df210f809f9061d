title: Step-stress partially accelerated test
source: Simulated from Rayleigh life with theta 4.5 and an acceleration factor of 1.8, and stopped at 5.
data: data.csv
time: {column: time, unit: kh}
status: {column: state}
partially_accelerated: {switch: 2}
models: [rayleigh, weibull, exponential]
primary: rayleigh
predict: {quantiles: [0.01, 0.1, 0.5], times: [2]}
