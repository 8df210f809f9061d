# A stability study: three batches in long-term storage.
title: Assay of a tablet in storage
source: Simulated. Every batch loses 0.16% a month, from its own initial value.
data: data.csv
time: {column: months, unit: months}
degradation: {column: assay, unit: "%", fails_below: 95, batch: batch}
ratings: {shelf_life: {storage: room, accelerated: no_change}}
