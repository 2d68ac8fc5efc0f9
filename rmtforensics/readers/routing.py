"""Which reader takes a file."""

_RASTER = "apng avif avifs bmp dib gif heic heics heif heifs hif jfif jpe jpeg jpg jxl mpo pam pbm pfm pgm png pnm ppm tif tiff webp"
_RAW = "3fr arw bay cap cr2 cr3 crw dcr dcs dng erf fff iiq k25 kdc mdc mef mos mrw nef nrw orf ori pef raf raw rw2 rwl sr2 srf srw x3f"

EXTENSIONS = frozenset(f".{suffix}" for suffix in f"{_RASTER} {_RAW}".split())
