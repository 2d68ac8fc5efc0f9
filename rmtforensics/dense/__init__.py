"""Algorithm 1 on every block of a picture: the compiled map of κ."""
