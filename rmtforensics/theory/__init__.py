"""The report's model of genuine and upscaled images, as functions of arrays."""
