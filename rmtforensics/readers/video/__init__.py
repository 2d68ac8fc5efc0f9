"""From a video stream to its scenes: decoding, cuts, combing and pixel formats."""
