"""Standardised catch rates and size trends."""
