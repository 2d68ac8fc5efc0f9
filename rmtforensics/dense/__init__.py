"""Compiled work on all of a picture: the map of κ, and the tiles of the search for parts."""
