"""Reading and encoding image files. The sensor's pixels count, never an orientation tag."""

import io
import re
import stat
import warnings
from pathlib import Path

import cv2
import numpy as np

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import to_eight_bit

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".ppm")
MAX_PIXELS = 160_000_000
MAX_FILE_BYTES = 1_000_000_000

_DAMAGED = "is damaged or cut short. Copy or take the picture again."


def read_image(path: Path | str) -> Image:
    """A grey or BGR picture as uint8, uint16 or float32."""
    path = Path(path)
    try:
        facts = path.stat()
        if not stat.S_ISREG(facts.st_mode):
            raise InspectorError(f"{path} is not a file. Choose an image file.")
        if facts.st_size > MAX_FILE_BYTES:
            raise InspectorError(f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Crop the picture.")
        content = path.read_bytes()
    except OSError as error:
        raise InspectorError(f"{path} could not be read: {error.strerror}. Check its name and folder.") from error
    return decode_image(content, str(path))


def decode_image(content: bytes, name: str) -> Image:
    """The picture in a file's bytes; `name` is for messages."""
    _check_header(content, name)
    try:
        image = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        image = None
    if image is None:
        raise InspectorError(f"{name} {_DAMAGED}")
    if image.ndim == 3:
        image = np.ascontiguousarray(image[..., :3] if image.shape[2] >= 3 else image[..., 0])
    if image.dtype not in (np.uint8, np.uint16):
        image = image.astype(np.float32, copy=False)
        if not np.isfinite(image).all():
            raise InspectorError(f"{name} has pixels that are not numbers. Save it again without NaN or infinity.")
    return image


def check_pixel_count(width: int, height: int, name: str) -> None:
    if width * height > MAX_PIXELS:
        raise InspectorError(
            f"{name} has {width}x{height} pixels, over the limit of {MAX_PIXELS // 10**6} MP. Crop the picture."
        )


def list_images(folder: Path | str) -> list[Path]:
    """The folder's images in natural order: img2 before img10. Hidden files are left out."""
    try:
        paths = [
            path
            for path in Path(folder).iterdir()
            if path.suffix.lower() in IMAGE_SUFFIXES and not path.name.startswith(".") and not path.is_dir()
        ]
    except OSError as error:
        raise InspectorError(f"{folder} could not be read: {error.strerror}. Choose a folder of images.") from error
    if not paths:
        raise InspectorError(f"{folder} holds no images. Choose a folder with PNG, JPEG, BMP, TIFF or PGM files.")
    return sorted(paths, key=_natural_order)


def encode_image(image: Image, suffix: str) -> bytes:
    """The bytes of an image file. A picture deeper than the format allows is scaled to 8 bits."""
    suffix = suffix.lower()
    if suffix not in IMAGE_SUFFIXES:
        raise InspectorError(f"Pictures cannot be saved as '{suffix}'. End the name with .png, .jpg, .bmp or .tif.")
    holds_depth = suffix in (".tif", ".tiff") or (image.dtype == np.uint16 and suffix in (".png", ".pgm", ".ppm"))
    try:
        done, content = cv2.imencode(suffix, image if holds_depth else to_eight_bit(image))
    except cv2.error:
        done = False
    if not done:
        raise InspectorError(f"This picture cannot be saved as '{suffix}'. End the name with .png.")
    return content.tobytes()


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    pieces = re.split(r"(\d+)", path.stem.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], path.name


def _check_header(content: bytes, name: str) -> None:
    import PIL.Image

    try:
        with warnings.catch_warnings(action="ignore"), PIL.Image.open(io.BytesIO(content)) as header:
            check_pixel_count(*header.size, name)
    except (OSError, PIL.Image.DecompressionBombError) as error:
        raise InspectorError(f"{name} {_DAMAGED}") from error
