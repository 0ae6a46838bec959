format: 1
extends: common.yml
caveat: The paper gives the form of the recruitment curve but not its steepness, which is inferred.
recruitment:
  curve: beverton-holt
  steepness: 0.345
