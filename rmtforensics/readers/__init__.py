"""A file or an array in, a `Plane` out."""

from rmtforensics.readers.arrays import plane_from_array
from rmtforensics.readers.channels import CHANNELS
from rmtforensics.readers.files import Unread, check_reading, read_pictures, read_plane, recognise
from rmtforensics.readers.routing import EXTENSIONS

__all__ = [
    "CHANNELS",
    "EXTENSIONS",
    "Unread",
    "check_reading",
    "plane_from_array",
    "read_pictures",
    "read_plane",
    "recognise",
]
