"""Where to look: the layout first, then seeds; and the outlines of what was found."""
