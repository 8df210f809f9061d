{
 "data": "data.csv",
 "time": {
  "column": "hours",
  "unit": "h"
 },
 "stresses": {
  "celsius": {
   "unit": "degC",
   "use": 55,
   "relationship": "arrhenius"
  }
 },
 "requirement": {
  "quantile": 0.1,
  "at_least": 15000
 },
 "replicates": 99,
 "degradation": {
  "column": "y",
  "fails_below": 80,
  "specimen": "unit"
 }
}