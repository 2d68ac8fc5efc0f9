"""Small archives, and PDFs that are written object by object so that no library chooses their form."""

import io
import zipfile
import zlib

FLATE = "/Filter /FlateDecode"
APPLE_DOUBLE = b"\0\5\x16\7\0\2\0\0Mac OS X        \0\2".ljust(4096, b"\0")


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def stream(data, entries=""):
    return f"<< {entries} /Length {len(data)} >>\nstream\n".encode() + data + b"\nendstream"


def image(pixels, data=None, entries=None, space=None, bits=None):
    """A picture's object. Without `data`, it holds the pixels, deflated."""
    if data is None:
        data, entries = (
            zlib.compress(pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()),
            f"{FLATE} {entries or ''}",
        )
    space = space or ("/DeviceGray" if pixels.ndim == 2 else "/DeviceRGB")
    size = f"/Width {pixels.shape[1]} /Height {pixels.shape[0]} /BitsPerComponent {bits or 8 * pixels.itemsize}"
    return stream(data, f"/Subtype /Image {size} /ColorSpace {space} {entries or ''}")


def pdf(objects, pages=(b"/X1 Do",), resources="", page_entries=""):
    """`objects` are numbered from 1, and every page can draw them as /X1 and so on. `pages` are the contents."""
    names = " ".join(f"/X{number} {number} 0 R" for number in range(1, len(objects) + 1))
    tree = len(objects) + 1
    kids = " ".join(f"{tree + 2 + 2 * index} 0 R" for index in range(len(pages)))
    shared = f"/MediaBox [0 0 200 200] /Resources << /XObject << {names} >> {resources} >>"
    objects = [
        *objects,
        f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} {shared} >>".encode(),
        f"<< /Type /Catalog /Pages {tree} 0 R >>".encode(),
    ]
    for content in pages:
        page = f"<< /Type /Page /Parent {tree} 0 R /Contents {len(objects) + 2} 0 R {page_entries} >>"
        objects += [page.encode(), stream(b"150 0 0 100 0 0 cm " + content)]
    data, table = b"%PDF-1.7\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(data):010} 00000 n \n"
        data += f"{number} 0 obj\n".encode() + body + b"\nendobj\n"
    trailer = f"trailer\n<< /Size {len(objects) + 1} /Root {tree + 1} 0 R >>\nstartxref\n{len(data)}\n%%EOF\n"
    return data + (table + trailer).encode()
