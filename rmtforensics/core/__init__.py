"""The report's algorithms, as functions of arrays."""
