"""One module per file format, each with a `read` that gives a `Plane`, or an `Album` of them."""
