# A whole stability study: three attributes of three batches in two packs. The worst decides.
title: Stability of a tablet in two packs
source: Simulated. The impurity grows by 0.011% a month in blisters, and by 0.017% in bottles.
data: data.csv
time: {column: months, unit: months}
degradation:
  batch: batch
  by: pack
  attributes:
    assay: {unit: "%", fails_below: 95}
    impurity: {unit: "%", fails_above: 0.5}
    water: {unit: "%", fails_above: 2}
ratings: {shelf_life: {storage: room, condition: 25 °C/60% RH, accelerated: no_change}}
requirement: {quantile: 0.5, at_least: 2 years}
