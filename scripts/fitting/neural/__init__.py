"""Fitting the test for neural upscalers."""
