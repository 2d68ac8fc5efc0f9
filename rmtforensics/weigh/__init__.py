"""Scorers, calibration and the tables. They know arrays of features, and no pixels."""
