"""What decoders do not report about a file, read from its headers."""
