# Sources are in SOURCES.md; the format is in docs/stock-files.md.
format: 1
model: rebuilding
name: South Atlantic red snapper
units: {catch: 1000 lb, weight: lb, spawning: 1e8 eggs}

last_year: 2019
at_age: at_age.csv
history: history.csv
spawning_time: 0.663
fleets: {f: fleets.csv, selectivity: fleet_at_age.csv}

recruitment:
  r0: 383121.4              # median over the whole assessment
  recent: 630100.7          # geometric mean of 2010-2019
  sigma: 0.5124071
  bias_correction: 1.140288 # as the assessment reports it

interim_landings: 416.4577  # mean of 2017-2019
management_start: 2022
benchmark: f30
f_step: 0.0001              # the assessment's grid
rebuilding: {year: 2044, probability: 0.5}
scenarios: scenarios.csv

discards:
  mortality: discard_mortality.csv
  blocks: {assessed: 3, reduced: 4}
  first_year: 2021
  options:
    block3: {fishing: assessed, benchmarks: assessed}
    block4: {fishing: reduced, benchmarks: reduced}
    mixed: {fishing: reduced, benchmarks: assessed}

ensemble:
  # Calibrated, not estimated: the assessment's own ensemble is not public.
  stand_in:
    m_shift: 0.017
    m_sd: 0.184
    r0_on_m: 0.140
    r0_sd: 0.145
    numbers_shift: 0.053
    numbers_on_m: 0.155
    numbers_on_r: 0.191
    eggs_shift: -0.020
    eggs_sd: 0.222
    landings_shift: 0.034
    landings_sd: 0.156
    sigma_r: 0.546
    interim_median: 409
    md_lower: 0.5
    md_alpha: 3.24
    md_beta: 1.30
