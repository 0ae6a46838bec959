# What the three model runs share. Sources are in SOURCES.md; the format is in docs/stock-files.md.
format: 1
model: age-structured
name: North Atlantic shortfin mako
spawning_unit: 1000 pups
catches: catches.csv
max_f: 4

biology:
  at_age: at_age.csv
  fecundity: pups
  length_bins: {first: 55, last: 380, width: 5}
  female:
    natural_mortality: natural_mortality
    growth: {l0: 62.9093, l_infinity: 350.6, k: 0.064, cv_young: 0.0932677, cv_old: 0.0898002}
    weight: {a: 5.24e-6, b: 3.14}
  male:
    natural_mortality: natural_mortality
    growth: {l0: 63.0138, l_infinity: 241.8, k: 0.136, cv_young: 0.0973418, cv_old: 0.0824247}
    weight: {a: 5.24e-6, b: 3.14}

recruitment:
  log_r0: {lower: 2.3, upper: 13.82, prior_mean: 7.04, prior_sd: 1000}
  sigma: 0.283103
  deviations: {first_year: 1985, sum_to_zero: [1990, 2012]}
  bias_ramp: {years: [1981.59, 1990.48, 2012, 2016], maximum: 0.3769}

selectivity:
  parameters: selectivity.csv

# The shares are the means of the paper's Table 1A. They sum to 0.9999, and are used as printed.
fleets:
  F1: {name: Spain and Portugal longline, curve: F1, share: 0.7328}
  F2: {name: Japan longline, curve: F2, share: 0.0128}
  F3: {name: Chinese Taipei longline, curve: F3, share: 0.0047}
  F4: {name: US longline, curve: F4, share: 0.0447}
  F5: {name: Venezuela longline, curve: F5, share: 0.0018}
  F6: {name: Canada longline, curve: F4, share: 0.0105}
  F7: {name: Morocco longline, curve: F1, share: 0.1277}
  F8: {name: US recreational, curve: F4, share: 0.0402}
  F9: {name: Belize longline, curve: F5, share: 0.0045}
  F10: {name: Morocco purse seine, curve: F1, share: 0.0091}
  F11: {name: China longline, curve: F3, share: 0.0030}
  F12: {name: Other, curve: F3, share: 0.0081}

indices:
  file: indices.csv
  degrees_of_freedom: 30
  series:
    S1: {name: US longline logbooks, curve: F4, measures: numbers}
    S2: {name: US longline observers, curve: F4, measures: numbers, weight: 0}
    S3: {name: Japan longline, curve: F2, measures: numbers, added_se: 0.1459}
    S4: {name: Portugal longline, curve: F1, measures: biomass, added_se: 0.0578}
    S5: {name: Spain longline, curve: F1, measures: biomass, added_se: 0.0886}
    S6: {name: Chinese Taipei longline, curve: F3, measures: numbers, added_se: 0.251}

lengths:
  file: lengths.csv
  weights: {F1: 0.0483, F2: 0.0569, F3: 0.0396, F4: 0.0997, F5: 0.2537}

projection:
  interim_catches: {2016: 3351, 2017: 3112, 2018: 3231.5}
  tacs: "0:1100:100"
  final_year: 2070
