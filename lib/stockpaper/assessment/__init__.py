"""The likelihood, the fit and the posterior."""
