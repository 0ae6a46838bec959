format: 1
extends: common.yml
caveat: Steepness is not public, and is inferred.
recruitment:
  curve: beverton-holt
  steepness: 0.345
