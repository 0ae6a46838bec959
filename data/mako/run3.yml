# The base run of the 2017 assessment. All its inputs are public.
format: 1
extends: common.yml
recruitment:
  curve: low-fecundity
  z_fraction: 0.171
  beta: 3
  # The paper's benchmarks rest on a formula that Stock Synthesis has since corrected.
  # Remove this line for the corrected ones.
  equilibrium: published
