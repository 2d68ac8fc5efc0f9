"""Measurements as named features, with one value for each candidate. Nothing here knows what they are worth."""
