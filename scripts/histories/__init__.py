"""Simulated histories of a picture, made with other people's tools. Fitting and evaluation share them."""
