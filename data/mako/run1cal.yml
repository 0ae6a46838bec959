format: 1
extends: run1.yml
caveat: >-
  A calibration, not independent evidence: one parameter of run 1 is fixed at the value that
  gives the paper's results.
selectivity:
  fixed:
    F4: {peak: 140}
