"""What people do to photographs besides resizing them, done by other people's libraries."""

import io
from collections.abc import Sequence

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from rmtforensics.plane import Pixels

from .history import Random

# Their encoders, and what makes those give the same on every processor, and say nothing.
CRF_CODECS = {
    "h264": ("libx264", {"x264-params": "cpu-independent=1"}),
    "hevc": ("libx265", {"x265-params": "log-level=none:pools=none:frame-threads=1"}),
}


def compress(rgb: Pixels, quality: int, codec: str = "JPEG", subsampling: str = "4:2:0") -> Pixels:
    stream = io.BytesIO()
    Image.fromarray(rgb).save(stream, codec, quality=quality, subsampling=subsampling, speed=8)
    return np.asarray(Image.open(stream).convert("RGB"))


def wavelet_compress(rgb: Pixels, ratio: float, rng: Random) -> Pixels:
    """JPEG 2000, with either wavelet, and with or without its colour transform and tiles."""
    stream = io.BytesIO()
    options = {"irreversible": rng.random() < 0.55, "mct": int(rng.random() < 0.55), "quality_layers": [ratio]}
    tiles = {"tile_size": (256, 256), "num_resolutions": 4} if rng.random() < 0.1 and min(rgb.shape[:2]) > 300 else {}
    Image.fromarray(rgb).save(stream, "JPEG2000", **options, **tiles)
    return np.asarray(Image.open(stream).convert("RGB"))


def blur(rgb: Pixels, rng: Random) -> Pixels:
    if rng.random() < 0.25:
        return cv2.blur(rgb, (int(rng.integers(2, 6)),) * 2)
    return cv2.GaussianBlur(rgb, (0, 0), rng.uniform(0.5, 3))


def denoise(rgb: Pixels, rng: Random) -> Pixels:
    match rng.integers(3):
        case 0:
            return cv2.medianBlur(rgb, int(rng.choice([3, 5])))
        case 1:
            return cv2.bilateralFilter(rgb, 7, rng.uniform(15, 60), 3)
    return cv2.fastNlMeansDenoising(rgb, h=rng.uniform(4, 12), templateWindowSize=5, searchWindowSize=9)


def sharpen(rgb: Pixels, rng: Random) -> Pixels:
    mask = ImageFilter.UnsharpMask(rng.uniform(0.6, 2.5), int(rng.integers(50, 200)), int(rng.integers(4)))
    return np.asarray(Image.fromarray(rgb).filter(mask))


def pyramid(rgb: Pixels, rng: Random) -> Pixels:
    """Denoised at several scales, as cameras do: faint detail is dropped from each level of a Laplacian pyramid."""
    levels: list[Pixels] = [rgb.astype(np.float32)]
    for _ in range(rng.integers(1, 4)):
        levels.append(cv2.pyrDown(levels[-1]))
    result, limit = levels[-1], rng.uniform(1, 8)
    for fine, coarse in zip(levels[-2::-1], levels[:0:-1], strict=True):
        detail = fine - cv2.pyrUp(coarse, dstsize=fine.shape[1::-1])
        result = cv2.pyrUp(result, dstsize=fine.shape[1::-1]) + detail**3 / (detail**2 + limit**2)
    return _bytes(result)


def demosaic(rgb: Pixels, rng: Random) -> Pixels:
    """Sampled through a Bayer filter with some noise, and interpolated again. Some filters have 2×2 pixels a colour."""
    quad = rng.random() < 0.25
    colour = (np.indices(rgb.shape[:2]) // (1 + quad) % 2).sum(axis=0)
    mosaic = np.take_along_axis(rgb, colour[..., None], axis=2)[..., 0]
    # A sensor's two greens differ a little, and so may its columns.
    gain = 1 + rng.normal(0, 0.012) * (np.arange(len(mosaic))[:, None] % 2) * (colour == 1)
    columns = np.resize(rng.normal(0, 0.5, rng.choice([2, 4, 8, 997])), mosaic.shape[1]) * rng.integers(2)
    mosaic = _bytes(mosaic * gain + columns + rng.normal(0, rng.uniform(0, 2.3) ** 2, mosaic.shape))
    if not quad:
        methods = (cv2.COLOR_BayerBG2RGB, cv2.COLOR_BayerBG2RGB_VNG, cv2.COLOR_BayerBG2RGB_EA)
        return cv2.demosaicing(mosaic, int(rng.choice(methods)))
    seen = (colour[..., None] == np.arange(3)).astype(np.float32)
    reach = rng.uniform(0.9, 1.6)
    smooth = cv2.GaussianBlur(seen * mosaic[..., None], (0, 0), reach) / cv2.GaussianBlur(seen, (0, 0), reach)
    return _bytes(smooth + (mosaic - (smooth * seen).sum(axis=2))[..., None] * rng.uniform(0.6, 1))


def undistort(rgb: Pixels, scale: float, rng: Random) -> Pixels:
    """Corrected for a lens, so that the scale is at most `scale`, and drifts across the frame."""
    height, width = rgb.shape[:2]
    y, x = np.indices((int(height * scale * 0.9), int(width * scale * 0.9)), dtype=np.float32)
    x, y = (x - x.mean()) / scale, (y - y.mean()) / scale
    spread = 1 + np.float32(rng.uniform(0.005, 0.1)) * (x * x + y * y) / (x * x + y * y).max()
    kernel = int(rng.choice([cv2.INTER_LINEAR, cv2.INTER_CUBIC]))
    return cv2.remap(np.ascontiguousarray(rgb), x * spread + width / 2, y * spread + height / 2, kernel)


def grain(rgb: Pixels, rng: Random) -> Pixels:
    """White or slightly clumped noise, the same in all channels or not."""
    noise = rng.standard_normal((*rgb.shape[:2], rng.choice([1, 3])), dtype=np.float32)
    if rng.random() < 0.25:
        noise = np.atleast_3d(cv2.GaussianBlur(noise, (0, 0), rng.uniform(0.4, 0.9)))
    return _bytes(rgb + noise * np.exp(rng.uniform(np.log(0.7), np.log(10))) / noise.std())


def dither(rgb: Pixels, rng: Random) -> Pixels:
    """A palette with error diffusion, as in a GIF, or without."""
    picture = Image.fromarray(rgb)
    palette = picture.resize((64, 64)).quantize(int(rng.choice([16, 32, 64, 128, 256])))
    method = Image.Dither.FLOYDSTEINBERG if rng.random() < 0.8 else Image.Dither.NONE
    return np.asarray(picture.quantize(palette=palette, dither=method).convert("RGB"))


def tone(rgb: Pixels, rng: Random) -> Pixels:
    """Another gamma, and less or more contrast."""
    curve = 255 * np.linspace(0, 1, 256) ** np.exp(rng.uniform(-0.5, 0.5))
    return _bytes((curve - 110) * np.exp(rng.uniform(-1.2, 0.4)) + 110)[rgb]


def caption(rgb: Pixels, rng: Random) -> Pixels:
    """A few lines of crisp text over the picture."""
    picture = Image.fromarray(rgb)
    for _ in range(rng.integers(1, 5)):
        place = (rng.uniform(0, 0.5) * picture.width, rng.uniform(0, 0.9) * picture.height)
        words = "".join(rng.choice(list("etaoinshrdluCMFW0123   "), rng.integers(6, 40)))
        font = ImageFont.load_default(int(rng.integers(10, 36)))
        ImageDraw.Draw(picture).text(place, words, str(rng.choice(["white", "black", "yellow"])), font)
    return np.asarray(picture)


def encode_video(frames: Sequence[Pixels], loss: int, codec: str = "h264", preset: str = "veryfast") -> list[Pixels]:
    """The luma of each frame, at the CRF of `CRF_CODECS` or the quantiser of `mpeg2video` or `mpeg4`.

    The sides become even.
    """
    import av

    stream, container = io.BytesIO(), {"mpeg2video": "mpegts", "mpeg4": "m4v"}.get(codec, codec)
    height, width = (side // 2 * 2 for side in frames[0].shape[:2])
    with av.open(stream, "w", format=container) as output:
        if codec in CRF_CODECS:
            encoder, options = CRF_CODECS[codec][0], {"crf": str(loss), "preset": preset} | CRF_CODECS[codec][1]
        else:
            encoder, options = codec, {"qmin": str(loss), "qmax": str(loss), "bf": "2"}
        video = output.add_stream(encoder, 25, options | {"threads": "1"})
        assert isinstance(video, av.VideoStream)
        video.codec_context.width, video.codec_context.height = width, height
        video.codec_context.pix_fmt = "yuv420p"
        for rgb in frames:
            output.mux(video.encode(av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb[:height, :width]), "rgb24")))
        output.mux(video.encode())
    with av.open(io.BytesIO(stream.getvalue()), format=container) as clip:
        return [frame.to_ndarray()[:height].copy() for frame in clip.decode(video=0)]


def _bytes(values: Pixels) -> Pixels:
    return np.clip(np.rint(values), 0, 255).astype(np.uint8)
