"""Projections, Kobe probabilities and rebuilding scenarios."""
