"""The pictures in a ZIP file, and so in DOCX, PPTX, XLSX, OpenDocument, EPUB and CBZ. Members are read in memory."""

import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from rmtforensics.errors import NoPictureError, ReadError, TooLargeError
from rmtforensics.plane import Place, Plane
from rmtforensics.readers.album import Album, Reel
from rmtforensics.readers.failures import named_failures
from rmtforensics.readers.headers.video_streams import FIRST_BYTES
from rmtforensics.readers.pictureless import is_pictureless
from rmtforensics.readers.request import Request
from rmtforensics.readers.routing import EXTENSIONS, choose_reader, format_of, identify

# Over all levels: members, archives within archives, bytes of one member, and bytes of all that are unpacked beyond
# a multiple of the file's own.
MAX_MEMBERS, MAX_DEPTH = 100_000, 4
MAX_MEMBER_BYTES, MAX_UNPACKED_BYTES, MAX_GROWTH = 1 << 30, 2 << 30, 20

# The readers that can give several pictures. The others would decode theirs just to count it.
ALBUMS = ("heif", "ico", "jpeg", "pdf", "pnm", "tiff")
# The other methods unpack without a bound, or not at all.
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
ENCRYPTED, IN_UTF_8 = 1, 1 << 11  # flags
# The member that marks an Office file, and its rendering of the first page.
THUMBNAILS = {"[Content_Types].xml": "docProps/thumbnail.", "META-INF/manifest.xml": "Thumbnails/thumbnail."}
# EMF, WMF and SVG, and what a bitmap inside them starts with.
DRAWING = re.compile(rb"\x01\0\0\0.{36} EMF|\xd7\xcd\xc6\x9a|\x01\0\x09\0\0\x03|\s*<.{0,2000}?<svg|\s*<svg", re.DOTALL)
BITMAP = re.compile(
    rb"\x28\0\0\0[^\0-\x1f].\0\0.{4}\x01\0[\x08\x10\x18\x20]\0|\x28\0\0\0.[^\0]\0\0.{4}\x01\0[\x08\x10\x18\x20]\0"
    rb"|\x89PNG\r\n|\xff\xd8\xff[\xdb\xe0\xe1]|data:image/(?!svg)",
    re.DOTALL,
)

ANIMATION_NOTE = "It is an animation, of which only the first frame was read."
VIDEO = "is a video. Unpack it, and examine that"

Path = tuple[zipfile.ZipInfo, ...]  # to a member, through the archives that hold it


class _Entry(NamedTuple):
    """The picture numbered `frame` in a member, or else the `fault` that keeps the member from being read."""

    path: Path
    place: Place
    frame: int = 0
    is_preview: bool = False
    fault: ReadError | None = None


class _BeyondLimitError(TooLargeError):
    """It concerns the whole file, and not the member at which it shows."""


@dataclass
class _Allowance:
    """What is left of the limits of the file called `name`."""

    name: str
    size: int
    members: int

    def spend(self, *, members: int = 0, size: int = 0, depth: int = 0) -> None:
        self.members -= members
        self.size -= size
        excesses = {
            f"has more than {MAX_MEMBERS:,} members": self.members < 0,
            f"unpacks to more than {MAX_UNPACKED_BYTES >> 30} GB plus {MAX_GROWTH} times its size": self.size < 0,
            f"has archives nested more than {MAX_DEPTH} deep": depth > MAX_DEPTH,
        }
        for excess in filter(excesses.get, excesses):
            raise _BeyondLimitError(f"{self.name} {excess}. Unpack it, and examine the folder.")


def read(request: Request) -> Album:
    archive = _Archive(request, request.name)
    entries = list(archive.entries(_allowance(request), (), opens=True))
    previews = {frame for frame, entry in enumerate(entries) if entry.is_preview}
    if len(previews) == len(entries):
        raise NoPictureError(f"{request.name} is an archive or Office file with no picture in it.")
    main = next(frame for frame in range(len(entries)) if frame not in previews)
    places = [entry.place for entry in entries]
    return Album(len(entries), lambda frame: archive.picture(entries[frame]), main, previews, places)


def holds_pictures(request: Request) -> bool:
    """Or may hold some. No decoder runs."""
    with named_failures(request):
        entries = _Archive(request, request.name).entries(_allowance(request), (), opens=False)
        return any(not entry.is_preview for entry in entries)


def _allowance(request: Request) -> _Allowance:
    return _Allowance(request.name, MAX_UNPACKED_BYTES + MAX_GROWTH * request.size, MAX_MEMBERS)


class _Archive:
    """An archive in the file called `name`, whose members' names follow `prefix`. It keeps one member unpacked."""

    def __init__(self, request: Request, name: str, prefix: str = "") -> None:
        self.request, self.name, self.prefix = request, name, prefix
        self._last: tuple[int, _Archive | Album | Plane] | None = None
        try:
            self.zip = zipfile.ZipFile(request.file)
        except zipfile.BadZipFile:
            raise request.corrupt("its list of members is missing or broken") from None

    def entries(self, allowance: _Allowance, outer: Path, *, opens: bool) -> Iterator[_Entry]:
        """Unless it `opens` them, each member counts as one picture. All sizes are checked before the first is."""
        allowance.spend(members=len(self.zip.infolist()), depth=len(outer) + 1)
        found = ((info, self._kind(info, allowance)) for info in self.zip.infolist())
        names = set(self.zip.namelist())
        thumbnails = tuple(start for marker, start in THUMBNAILS.items() if marker in names)
        for info, kind in list(found) if opens else found:
            entry = _Entry(
                (*outer, info), Place(member=self._name(info)), is_preview=info.filename.startswith(thumbnails)
            )
            try:
                if isinstance(kind, ReadError):
                    yield entry._replace(fault=kind)
                elif kind == "archive" or (opens and kind in ALBUMS):
                    yield from self._entries_in(entry, allowance, opens)
                elif kind == "drawing":
                    self._refuse_bitmaps(info)
                elif kind:
                    yield entry
            except _BeyondLimitError:
                raise
            except NoPictureError:
                continue
            except ReadError as error:
                yield entry._replace(fault=type(error)(*error.args))  # the one that was raised keeps the member alive

    def picture(self, entry: _Entry, depth: int = 0) -> Plane:
        if entry.fault:
            raise type(entry.fault)(*entry.fault.args)
        info = entry.path[depth]
        with named_failures(self._part(info)):
            member = self._opened(info)
            if isinstance(member, _Archive):
                return member.picture(entry, depth + 1)
            plane = member.read(entry.frame) if isinstance(member, Album) else member
        if isinstance(member, Plane) and plane.source.frames > 1:
            return replace(plane, notes=(*plane.notes, ANIMATION_NOTE))
        return plane

    def _entries_in(self, entry: _Entry, allowance: _Allowance, opens: bool) -> Iterator[_Entry]:
        with named_failures(self._part(entry.path[-1])):
            member = self._opened(entry.path[-1])
        if isinstance(member, _Archive):
            yield from member.entries(allowance, entry.path, opens=opens)
        elif isinstance(member, Album):
            for frame in range(member.frames):
                place = replace(member.place(frame), member=entry.place.member)
                yield entry._replace(place=place, frame=frame, is_preview=entry.is_preview or frame in member.previews)
        else:
            yield entry

    def _kind(self, info: zipfile.ZipInfo, allowance: _Allowance) -> str | ReadError | None:
        """The module that reads a member, or why it cannot be read. None if it holds no picture."""
        part = self._part(info)
        if not info.file_size:
            return None
        if info.flag_bits & ENCRYPTED:
            return part.unsupported("is encrypted. Unpack it with its password, and examine that")
        if info.compress_type not in METHODS:
            return part.unsupported("is packed by a method other than Deflate. Unpack it, and examine that")
        try:
            head = self._unpacked(info, FIRST_BYTES)
        except ReadError as error:
            return error
        format = identify(head)
        if not (format and format.module == "archive") and is_pictureless(head, format):
            return None
        if format is None and DRAWING.match(head.read()):
            kind = "drawing"
        elif format is None and os.path.splitext(info.filename)[1].lower() not in EXTENSIONS:
            return None
        elif (kind := (format and format.module) or "other") == "video":
            return part.unsupported(VIDEO)
        if info.file_size > MAX_MEMBER_BYTES:
            return TooLargeError(f"{part.name} unpacks to more than {MAX_MEMBER_BYTES >> 30} GB. Unpack it first.")
        allowance.spend(size=info.file_size)
        return kind

    def _refuse_bitmaps(self, info: zipfile.ZipInfo) -> None:
        drawing = self._unpacked(info)
        if BITMAP.search(drawing.read()):
            raise drawing.unsupported("is a drawing with a bitmap inside, which is not read. Save that as a PNG")

    def _opened(self, info: zipfile.ZipInfo) -> "_Archive | Album | Plane":
        if self._last is None or self._last[0] != info.header_offset:
            self._last = None
            part = self._unpacked(info)
            is_archive = format_of(part) == "ZIP"
            member = _Archive(part, self.name, f"{self._name(info)}/") if is_archive else choose_reader(part)(part)
            if isinstance(member, Reel):
                raise part.unsupported(VIDEO)
            self._last = info.header_offset, member
        return self._last[1]

    def _unpacked(self, info: zipfile.ZipInfo, most: int = MAX_MEMBER_BYTES) -> Request:
        """Never more than the member declares."""
        try:
            with self.zip.open(info) as member:
                return self._part(info, member.read(min(most, info.file_size)))
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError):
            raise self._part(info).corrupt("its packed data are not valid, or fail their checksum") from None

    def _part(self, info: zipfile.ZipInfo, data: bytes = b"") -> Request:
        return replace(self.request.part(data), name=f"{self.name} ({self._name(info)})")

    def _name(self, info: zipfile.ZipInfo) -> str:
        """macOS and Linux write names in UTF-8 without saying so."""
        with suppress(UnicodeError):
            if not info.flag_bits & IN_UTF_8:
                return self.prefix + info.filename.encode("cp437").decode()
        return self.prefix + info.filename
