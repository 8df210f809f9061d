title: Operating life of a gate driver
source: Simulated, with a Weibull shape of 2.6 and an activation energy of 0.75 eV.
data: gate-drivers.csv
time: {column: Hours, unit: h}
status: {column: Status}
stresses:
  Temperature (°C): {unit: degC, use: 70, relationship: arrhenius}
stopped_at: time
requirement: {quantile: 0.1, at_least: 2 years}
document:
  number: TR-0107
  revision: A
  product: Isolated gate driver
  items: 48 drivers, shared at random among three ovens.
  failure_criterion: The propagation delay exceeds its limit.
  conclusion: The driver meets its requirement for operating life.
  signatures: [{role: Prepared by}, {role: Approved by}]
