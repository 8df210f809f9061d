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
  "time": 15000,
  "reliability": 0.95
 },
 "replicates": 99,
 "mode": {
  "column": "cause"
 }
}