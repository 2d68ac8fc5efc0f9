"""A file or an array in, a `Plane` out."""

from rmtforensics.readers.arrays import plane_from_array
from rmtforensics.readers.channels import CHANNELS
from rmtforensics.readers.files import check_reading, read_plane
from rmtforensics.readers.routing import EXTENSIONS

__all__ = ["CHANNELS", "EXTENSIONS", "check_reading", "plane_from_array", "read_plane"]
