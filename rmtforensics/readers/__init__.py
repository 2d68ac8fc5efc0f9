"""A file or an array in, a `Plane` out."""

from rmtforensics.readers.arrays import plane_from_array
from rmtforensics.readers.channels import CHANNELS
from rmtforensics.readers.files import Unread, check_reading, read_pictures, read_plane, recognise
from rmtforensics.readers.pictureless import PICTURELESS
from rmtforensics.readers.routing import CONTAINERS, EXTENSIONS

__all__ = [
    "CHANNELS",
    "CONTAINERS",
    "EXTENSIONS",
    "PICTURELESS",
    "Unread",
    "check_reading",
    "plane_from_array",
    "read_pictures",
    "read_plane",
    "recognise",
]
