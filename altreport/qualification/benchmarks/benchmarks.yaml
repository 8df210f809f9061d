# The benchmarks of `altreport qualify`. No expected value may come from altreport's own output.
# Those from R are in reference.csv, which reference.R writes. A value's address is its place in the results.

sources:
  sen:
    kind: published
    label: Sen (1999)
    text: >-
      Printed in Sen's thesis of 1999, on which Sen and Chaubey (2011) rests. Its gamma models were fitted by
      SAS PROC NLP. Its inverse Gaussian estimates, for thousands of hours, are restated here for hours.
  park-yoon:
    kind: published
    label: Park and Yoon (1997)
    text: >-
      Printed to four decimals in case 1 of B.-G. Park and S.-C. Yoon (1997), Conditional confidence intervals
      for accelerated life testing in modified Arrhenius model. They round Boltzmann's constant to 8.617e-5.
  mathematics:
    kind: mathematics
    label: Mathematics
    text: A closed form or an argument, which the benchmark states.
  survreg:
    kind: R
    label: R, survreg
    text: survreg of survival 3.5-3, in R 4.2.2.
    relative: 1.0e-6
  profile:
    kind: R
    label: R, survreg profile
    text: survreg with the quantile held by an offset, and the likelihood ratio solved for its cut-off.
    relative: 1.0e-5
  exposure:
    kind: R
    label: R, survreg exposure
    text: survreg on use-equivalent times, with the Jacobian added and the sum maximised over the slope.
    relative: 1.0e-5
  grid:
    kind: R
    label: R, posterior grid
    text: >-
      The posterior summed on a fine grid of the shape and any activation energy, with the intercept
      integrated in closed form. The tolerance is that of altreport's numerical integration.
    relative: 2.0e-2
  flexsurv:
    kind: R
    label: R, flexsurvreg
    text: flexsurvreg of flexsurv 2.3.2, whose optimiser stops sooner than that of survreg.
    relative: 1.0e-4
  coxph:
    kind: R
    label: R, coxph
    text: coxph of survival 3.5-3, with Efron's rule for ties.
    relative: 1.0e-6
  polr:
    kind: R
    label: R, polr
    text: polr of MASS, with each distinct time as a category.
    relative: 1.0e-5
  paths:
    kind: R
    label: R, nls
    text: nls and lm of R 4.2.2, and a profile of the normal likelihood by optim.
    relative: 1.0e-5
  lme:
    kind: R
    label: R, lme
    text: lme of nlme 3.1-162 by maximum likelihood, maximised over the activation energy.
    relative: 1.0e-4
  stats:
    kind: R
    label: R, stats
    text: lm, anova, qchisq, bartlett.test, binom.test and wilcox.test of R 4.2.2.
    relative: 1.0e-6
  t:
    kind: R
    label: R, t limits
    text: >-
      The exact limits, from lm. The tolerance is three standard errors of a bootstrap of 20,000 replicates,
      and is too narrow for the uncalibrated likelihood-ratio limits to pass.
    relative: 0.004
  direct:
    kind: R
    label: R, from the formula
    text: >-
      The textbook formula, written in R by this project and evaluated with optim, integrate or plain
      arithmetic. It shares no code with altreport, but is a weaker check than an independent package.
    relative: 1.0e-5

# `example` lends a bundled example's description of its data. `study` adds keys or replaces them.
benchmarks:
  - name: reciprocal-linear
    title: Reciprocal-linear gamma and inverse Gaussian models
    about: The five models of Sen and Chaubey (2011), on the Class-H insulation of Nelson (1971).
    example: class-h
    study:
      models:
        - {distribution: gamma-I, terms: &x ["1e-8 * (celsius**3 - 180**3)"]}
        - {distribution: gamma-II, terms: *x}
        - {distribution: gamma-III, terms: *x}
        - {distribution: gamma-IV, terms: *x}
        - {distribution: ig-reciprocal, terms: *x}
    expected:
      - source: sen
        absolute: 1.0e-6
        values:
          models/gamma-I/loglik: -306.1948749
          models/gamma-II/loglik: -310.3946866
          models/gamma-III/loglik: -309.2575996
          models/gamma-IV/loglik: -312.6183789
      - source: sen
        relative: 1.0e-4
        values:
          models/ig-reciprocal/parameters/intercept/estimate: 3.731e-5
          models/ig-reciprocal/parameters/1e-8 * (celsius**3 - 180**3)/estimate: 0.007317285

  - name: park-yoon
    title: Exact conditional limits for exponential life
    about: >-
      Case 1 of Park and Yoon (1997): three temperatures, each stopped at a set number of failures. The mean
      life that the paper prints does not follow from its own estimates, so that is taken from R.
    example: park-yoon
    study: {models: [exponential], intervals: [exact]}
    expected:
      - source: park-yoon
        absolute: 1.5e-4
        values:
          models/exponential/parameters/kelvin/estimate: 0.9485
          models/exponential/parameters/kelvin/exact/0: 0.6064
          models/exponential/parameters/kelvin/exact/1: 1.3400

  - name: class-b
    title: Arrhenius models with right censoring
    about: The Class-B insulation of Nelson and Hahn (1972). Of 40 units 23 survived, and one level had no failure.
    example: class-b
    study:
      models: [weibull, lognormal, loglogistic, exponential, rayleigh, frechet]
      intervals: [wald, likelihood]

  - name: ratings
    title: A thermal index and the highest stress
    about: The Class-B insulation again, with the temperatures at which it lasts 20,000 h.
    example: class-b
    study:
      models: [weibull]
      intervals: [likelihood]
      requirement: {quantile: 0.1, at_least: 20000}
      ratings: {thermal_index: true, highest_stress: temp}

  - name: failure-rate
    title: A failure rate in FIT
    about: The Class-B insulation again, with an activation energy of 0.7 eV that the model assumes.
    example: class-b
    study:
      models: [{distribution: exponential, fixed: {temp: 0.7}}]
      ratings: {failure_rate: true}

  - name: class-h
    title: The gamma family and the fatigue distributions
    about: The Class-H insulation of Nelson (1971), with the Arrhenius relationship. Every unit failed.
    example: class-h
    study: {models: [gamma, gengamma, inverse_gaussian, birnbaum_saunders]}

  - name: eyring
    title: The Eyring relationship
    about: The Class-H insulation of Nelson (1971).
    example: class-h
    study:
      stresses: {celsius: {unit: degC, use: 180, relationship: eyring}}
      models: [weibull]

  - name: power
    title: The power relationship, and additive hazards
    about: The insulating fluid of Nelson (1972), whose times span four decades.
    example: insulating-fluid
    study:
      models: [weibull]
      methods: {semiparametric: [additive_hazards]}

  - name: two-stresses
    title: Two stresses
    about: The glass capacitors of Zelen (1959), with Arrhenius temperature and a power of voltage.
    example: glass-capacitors
    study: {models: [weibull]}

  - name: factor
    title: A factor and the linear relationship
    about: The glass capacitors of Zelen (1959), with temperature as a factor and voltage linear.
    example: glass-capacitors
    study:
      stresses:
        temperature: {use: 170, relationship: factor}
        voltage: {unit: V, use: 150, relationship: linear}
      models: [lognormal]

  - name: inspections
    title: Left, right and interval censoring
    about: Made-up inspections, with counts and some exact times.
    study:
      data: inspections.csv
      time: {lower: from, upper: to, unit: h}
      count: {column: units}
      stresses: &oven {celsius: {unit: degC, use: 55, relationship: arrhenius}}
      models: [weibull, lognormal]

  - name: late-entry
    title: Left truncation and the logit relationship
    about: A made-up humidity test, which some units entered already aged.
    study:
      data: late-entry.csv
      time: {column: hours, entry: entry, unit: h}
      status: {column: state}
      stresses: {humidity: {unit: "%", use: 40, relationship: logit}}
      models: [weibull]

  - name: steps
    title: Stress in steps
    about: The six-step voltage test of ReliaSoft (2003), Reliability HotWire, issue 23.
    example: step-voltage
    study: {models: [weibull, lognormal]}

  - name: ramp
    title: Stress on a ramp
    about: A simulated test, held at 110 °C and then raised steadily.
    study:
      data: ramp.csv
      time: {column: hours, unit: h}
      status: {column: state}
      stresses: *oven
      profile: [{until: 600, celsius: 110}, {until: 800, celsius: [110, 150]}]
      models: [weibull]

  - name: partial
    title: A partially accelerated test
    about: Simulated Rayleigh lives, under the model of Saxena, Zarrin and Islam.
    example: partially-accelerated
    study: {models: [rayleigh]}

  - name: bootstrap
    title: The bootstrap
    about: >-
      The Class-H insulation of Nelson (1971). For the median of complete lognormal data, the bootstrap must
      give the exact t limits.
    example: class-h
    study: {models: [lognormal], intervals: [bootstrap], replicates: 20000, predict: {quantiles: [0.5]}}

  - name: methods
    title: Least squares, distribution-free and semiparametric methods
    about: >-
      The Class-H insulation of Nelson (1971). The distribution-free analysis assumes 0.65 eV, and the gamma
      resource has shape 1.
    example: class-h
    study:
      models: [lognormal]
      predict: {quantiles: [0.5], times: [10000]}
      methods:
        least_squares: lognormal
        distribution_free: {activation_energy: 0.65}
        factor_tests: [{level: {celsius: 240}, against: {celsius: 220}, factor: 2}]
        semiparametric: [cox, proportional_odds, probit, gamma_resource]
        gamma_resource_shape: 1

  - name: threshold
    title: Exponential life with a threshold
    about: >-
      Made-up lives at two loads. With two levels, the threshold at each is its first failure, and the scale is
      the mean wait after that. At use these are 100 h and (0 + 10 + 30 + 60 + 100) / 5 = 40 h.
    study:
      data: two-levels.csv
      time: {column: hours, unit: h}
      stresses: {load: {use: 1, relationship: linear}}
      models: [exponential]
      methods: {shifted_exponential: true}
    expected:
      - source: mathematics
        relative: 1.0e-6
        values:
          methods/shifted_exponential/values/threshold/estimate: 100
          methods/shifted_exponential/values/scale/estimate: 40

  - name: destructive
    title: Destructive measurements and the thermal index
    about: Simulated strength of seals, with the index by the two-step method and by the fitted model.
    example: seal-strength
    study:
      models: [{name: root, response: log, path: sqrt}]
      intervals: [wald, likelihood]
      ratings: {thermal_index: {hours: 20000, method: least_squares}}

  - name: repeated
    title: Repeated measurements
    about: Simulated drift of resistors, each with its own path.
    example: resistor-drift
    study:
      models: [{name: root, path: sqrt}]

  - name: shelf-life
    title: Shelf life
    about: A simulated stability study of three batches. After 18 months the cap on extrapolation is 30.
    example: tablet-stability
    study:
      ratings: {shelf_life: {storage: room, accelerated: no_change}}
    expected:
      - source: mathematics
        values: {methods/shelf_life/values/supported/estimate: 30}

  - name: limited
    title: A limited failure population
    about: Simulated burn-in at two temperatures, in which 2% of the units can fail. Three were dead on arrival.
    study:
      data: burn-in.csv
      time: {column: hours, unit: h}
      status: {column: state}
      count: {column: units}
      dead_on_arrival: true
      stresses: *oven
      models: [{distribution: weibull, limited_population: true}]
      predict: {quantiles: [0.01]}

  - name: three-parameter
    title: Weibull and lognormal life with a threshold, and normal life
    about: Simulated lives of 50 springs. The expected threshold is the peak of survreg's profile likelihood.
    study:
      data: springs.csv
      time: {column: kilocycles, unit: kcycles}
      status: {column: state}
      models: [{distribution: weibull, threshold: true}, {distribution: lognormal, threshold: true}, normal]

  - name: lots
    title: Lot-to-lot variation
    about: Simulated lives of eight lots at three temperatures.
    study:
      data: lots.csv
      time: {column: hours, unit: h}
      status: {column: state}
      stresses: *oven
      models: [{distribution: weibull, random: lot}]

  - name: fatigue
    title: A random fatigue limit
    about: Simulated S-N data at five stresses, with run-outs.
    study:
      data: fatigue.csv
      time: {column: kilocycles, unit: kcycles}
      status: {column: state}
      stresses: {mpa: {unit: MPa, use: 310, relationship: power}}
      models: [{distribution: lognormal, fatigue_limit: lognormal}]

  - name: hottest-only
    title: Refusal when only the hottest level fails
    about: Made-up data. The likelihood rises with the activation energy for ever, so no estimate exists.
    study:
      data: hottest-only.csv
      time: {column: hours, unit: h}
      status: {column: state}
      count: {column: units}
      stresses: *oven
      models: [weibull, lognormal]
    expected: &refused
      - source: mathematics
        values: {models/weibull/status: not_estimable, models/lognormal/status: not_estimable}

  - name: no-spread
    title: Refusal when the times have no spread
    about: Made-up data, all tied at each of two levels. The likelihood has no bound as the spread shrinks.
    study:
      data: no-spread.csv
      time: {column: hours, unit: h}
      status: {column: state}
      count: {column: units}
      stresses: *oven
      models: [weibull, lognormal]
    expected: *refused

  - name: questions
    title: Peck's law, a further condition, reliability and a comparison
    about: Simulated Weibull lives from two makers, at three temperatures and two humidities.
    study:
      data: two-makers.csv
      time: {column: hours, unit: h}
      status: {column: state}
      law: peck
      stresses:
        celsius: {unit: degC, use: 25}
        rh: {unit: "%", use: 50}
        maker: {use: A, relationship: factor}
      models: [weibull]
      intervals: [wald, likelihood]
      requirement: {time: 50000, reliability: 0.99}
      use_conditions: [{name: desert, celsius: 45}]
      compare: maker

  - name: prior
    title: A prior on the activation energy
    about: Made-up data in which only the hottest level fails, so that the claim rests on the prior.
    study:
      data: hottest-only.csv
      time: {column: hours, unit: h}
      status: {column: state}
      count: {column: units}
      stresses:
        celsius: {unit: degC, use: 55, relationship: arrhenius, prior: {between: [0.5, 0.9], probability: 0.95}}
      models: [weibull]

  - name: shape-prior
    title: A prior on the Weibull shape
    about: Made-up data with three failures among 30 units.
    study:
      data: three-failures.csv
      time: {column: hours, unit: h}
      status: {column: state}
      count: {column: n}
      models: [{distribution: weibull, prior: {shape: {between: [1.5, 3], probability: 0.95}}}]

  - name: mean-life
    title: A required mean life
    about: The same data. The exponential has the chi-square bound, and the Weibull a likelihood-ratio limit.
    study:
      data: three-failures.csv
      time: {column: hours, unit: h}
      status: {column: state}
      count: {column: n}
      models: [exponential, weibull]
      intervals: [likelihood, exact]
      requirement: {mean_life: 1 year}

  - name: q10-estimated
    title: An estimated Q10
    about: The Class-B motorettes, with log life linear in temperature.
    example: class-b
    study:
      stresses: {temp: {unit: degC, use: 130, relationship: q10}}
      models: [weibull]

  - name: q10
    title: Ageing by an assumed Q10
    about: Made-up survivors. A Q10 of 2 over 32 K is 2 to the power of 3.2, and 77 of them show a B5 life.
    study:
      data: no-failures.csv
      time: {column: hours, unit: h}
      status: {column: state}
      count: {column: units}
      stresses: {celsius: {unit: degC, use: 143, relationship: q10, coefficient: 2}}
      models: [exponential]
      requirement: {quantile: 0.05, at_least: 1 year}

  - name: mission
    title: A mission's hours on test
    about: The same survivors, against a mission of eight years at four temperatures. The energy is in kJ/mol.
    study:
      data: no-failures.csv
      time: {column: hours, unit: h}
      status: {column: state}
      count: {column: units}
      stresses: {celsius: {unit: degC, relationship: arrhenius, coefficient: 48.242666 kJ/mol}}
      use_profile:
        - {lasts: 3504, celsius: 30}
        - {lasts: 28032, celsius: 50}
        - {lasts: 35040, celsius: 70}
        - {lasts: 3504, celsius: 105}
      models: [exponential]

  - name: value-at-age
    title: The value at an age
    about: The simulated seals, after 20,000 h in service.
    example: seal-strength
    study:
      models: [{name: root, response: log, path: sqrt}]
      intervals: [wald, likelihood]
      predict: {times: [20000]}

  - name: whole-stability
    title: Several attributes and packs
    about: A simulated stability study with results below quantitation, and an attribute that never changes.
    example: tablet-packs
    study:
      ratings: {shelf_life: {storage: room, accelerated: no_change}}

  - name: predicted-shelf-life
    title: A predicted shelf life
    about: A simulated impurity at five accelerated conditions of temperature and humidity.
    study:
      data: stressed.csv
      time: {column: days, unit: days}
      degradation: {column: impurity, unit: "%", fails_above: 0.5}
      stresses:
        celsius: {unit: degC, use: 25, relationship: arrhenius}
        rh: {unit: "%RH", use: 60, relationship: linear}
      models: [{name: straight, path: linear}]
      ratings: {shelf_life: true}
