format: 1
extends: run2.yml
caveat: Steepness and male natural mortality are not public, and are inferred.
biology:
  male:
    natural_mortality: inferred_male_mortality
