"""One module per file format, each with `read(request) -> Plane`."""
