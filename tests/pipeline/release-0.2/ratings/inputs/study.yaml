{
 "data": "data.csv",
 "time": {
  "column": "hours",
  "unit": "h"
 },
 "status": {
  "column": "state"
 },
 "stresses": {
  "celsius": {
   "unit": "degC",
   "use": 55,
   "relationship": "arrhenius"
  }
 },
 "models": [
  "weibull",
  "lognormal"
 ],
 "requirement": {
  "quantile": 0.1,
  "at_least": 15000
 },
 "replicates": 99,
 "ratings": {
  "highest_stress": "celsius",
  "thermal_index": true,
  "failure_rate": {
   "over": 10000
  }
 }
}