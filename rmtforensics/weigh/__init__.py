"""A hypothesis and its numbers to a calibrated weight, by fitted tables."""
