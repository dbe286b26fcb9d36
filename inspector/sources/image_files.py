"""Reading and encoding image files. The sensor's pixels count, never an orientation tag."""

import stat
from pathlib import Path

import cv2
import numpy as np

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import to_eight_bit
from inspector.ordering import natural_order
from inspector.sources.decoding import decode_image

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".ppm")
MAX_FILE_BYTES = 1_000_000_000


def read_image(path: Path | str) -> Image:
    """A grey or BGR picture as uint8, uint16 or float32."""
    return decode_image(read_image_file(Path(path)), str(path))


def read_image_file(path: Path) -> bytes:
    """An image file's bytes, for `decode_image`."""
    try:
        facts = path.stat()
        if not stat.S_ISREG(facts.st_mode):
            raise InspectorError(f"{path} is not a file. Choose an image file.")
        if facts.st_size > MAX_FILE_BYTES:
            raise InspectorError(f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Crop the picture.")
        return path.read_bytes()
    except OSError as error:
        raise InspectorError(f"{path} could not be read: {error.strerror}. Check its name and folder.") from error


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
    return sorted(paths, key=lambda path: (natural_order(path.stem), path.name))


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


def lossless_suffix(image: Image) -> str:
    return ".tif" if image.dtype.kind == "f" else ".png"
