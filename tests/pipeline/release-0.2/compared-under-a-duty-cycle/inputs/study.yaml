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
   "use": null,
   "relationship": "arrhenius"
  },
  "maker": {
   "use": "A",
   "relationship": "factor"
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
 "compare": "maker",
 "use_profile": [
  {
   "share": 0.1,
   "celsius": 110
  },
  {
   "celsius": 40
  }
 ]
}