"""Which channel is analysed."""

CHANNELS = ("green", "red", "blue", "grey", "alpha", "cyan", "magenta", "yellow", "black", "lightness")
