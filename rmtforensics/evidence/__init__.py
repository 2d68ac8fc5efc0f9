"""Evidence beyond the report, as functions of arrays: what tells interpolation from smoothness."""
