import io
import os
import struct
import zlib

import cv2
import numpy as np
import PIL.Image
import pytest

from inspector.errors import InspectorError
from inspector.imaging.pixels import to_eight_bit, to_grey
from inspector.sources.image_files import MAX_FILE_BYTES, encode_image, list_images, read_image
from inspector.sources.source import DamagedFrame
from inspector.workflows.sources import open_source, read_frames

PICTURE = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 255, (120, 160), np.uint8), (0, 0), 1.0)


def written(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


def saved_by_pillow(picture, kind, **options):
    content = io.BytesIO()
    picture.save(content, kind, **options)
    return content.getvalue()


def test_a_folder_with_awkward_names_plays_in_natural_order(tmp_path):
    folder = tmp_path / "pièces Детали 零件"
    folder.mkdir()
    names = ["img2.JPG", "IMG3.bmp", "img10.png", "img10 é².tif", "零件.pgm"]
    for name in names:
        written(folder, name, encode_image(PICTURE, "." + name.rpartition(".")[2]))
    for stray in ("Thumbs.db", "._img1.png", "notes.txt"):
        written(folder, stray, b"not a picture")
    (folder / "old.png").mkdir()
    with open_source(str(folder)) as source:
        assert [(frame.index, frame.name) for frame in read_frames(source)] == list(enumerate(names))


def test_a_bad_file_in_a_folder_is_one_damaged_frame(tmp_path):
    for name, content in (("1.png", b""), ("2.png", encode_image(PICTURE, ".png"))):
        written(tmp_path, name, content)
    damage, frame = read_frames(open_source(str(tmp_path)))
    assert isinstance(damage, DamagedFrame) and damage.name == "1.png"
    assert frame.index == 1


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("kind", "scale"), [("JPEG", 1), ("PNG", 1), ("TIFF", 1), ("TIFF", 200)])
def test_orientation_tags_are_ignored(tmp_path, kind, scale, orientation):
    picture = PIL.Image.fromarray(PICTURE if scale == 1 else PICTURE.astype(np.uint16) * scale)
    exif = PIL.Image.Exif()
    exif[274] = orientation
    plain = read_image(written(tmp_path, "plain", saved_by_pillow(picture, kind)))
    tagged = written(tmp_path, "tagged", saved_by_pillow(picture, kind, exif=exif))
    with PIL.Image.open(tagged) as header:
        assert header.getexif()[274] == orientation
    assert np.array_equal(read_image(tagged), plain)


def with_alpha(mode):
    picture = PIL.Image.fromarray(PICTURE).convert(mode)
    picture.putalpha(128)
    return picture


ENCODINGS = {
    "12-in-16.png": lambda: encode_image(np.round(PICTURE * (4095 / 255)).astype(np.uint16), ".png"),
    "16.pgm": lambda: encode_image(PICTURE.astype(np.uint16) * 257, ".pgm"),
    "16-colour.tif": lambda: encode_image(np.dstack([PICTURE.astype(np.uint16) * 257] * 3), ".tif"),
    "float.tif": lambda: encode_image(PICTURE.astype(np.float32) / 255, ".tif"),
    "double.tif": lambda: encode_image(PICTURE / 255, ".tif"),
    "big.tif": lambda: saved_by_pillow(PIL.Image.fromarray(PICTURE), "TIFF", big_tiff=True),
    "colour.bmp": lambda: encode_image(np.dstack([PICTURE] * 3), ".bmp"),
    "palette.png": lambda: saved_by_pillow(PIL.Image.fromarray(PICTURE).convert("P"), "PNG"),
    "palette.tif": lambda: saved_by_pillow(PIL.Image.fromarray(PICTURE).convert("P"), "TIFF"),
    "alpha.png": lambda: saved_by_pillow(with_alpha("RGBA"), "PNG"),
    "alpha.tif": lambda: saved_by_pillow(with_alpha("RGBA"), "TIFF"),
    "grey-alpha.png": lambda: saved_by_pillow(with_alpha("LA"), "PNG"),
}


@pytest.mark.parametrize("name", ENCODINGS)
def test_one_scene_looks_the_same_in_every_encoding(tmp_path, name):
    image = read_image(written(tmp_path, name, ENCODINGS[name]()))
    assert image.dtype in (np.uint8, np.uint16, np.float32)
    assert np.array_equal(to_eight_bit(to_grey(image)), PICTURE)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".bmp"])
def test_colours_come_in_opencvs_order(tmp_path, suffix):
    PIL.Image.new("RGB", (8, 8), (200, 100, 50)).save(tmp_path / f"orange{suffix}")
    assert (read_image(tmp_path / f"orange{suffix}") == (50, 100, 200)).all()


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp", ".tif", ".pgm"])
@pytest.mark.parametrize("kept", [0.0, 0.002, 0.5, 0.97])
def test_a_file_cut_short_is_refused(tmp_path, suffix, kept):
    content = encode_image(PICTURE, suffix)
    with pytest.raises(InspectorError, match=rf"cut{suffix} is damaged"):
        read_image(written(tmp_path, f"cut{suffix}", content[: int(kept * len(content))]))


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif"])
def test_a_file_with_a_piece_missing_is_refused(tmp_path, suffix):
    content = encode_image(PICTURE, suffix)
    middle = len(content) // 2
    for broken in (content[:middle] + bytes(500) + content[middle + 500 :], content[:middle] + content[-2:]):
        with pytest.raises(InspectorError, match="damaged"):
            read_image(written(tmp_path, f"holed{suffix}", broken))


def test_a_jpeg_padded_by_its_camera_is_read(tmp_path):
    content = encode_image(PICTURE, ".jpg")
    plain = read_image(written(tmp_path, "plain.jpg", content))
    for padded in (content[:-2] + bytes(900) + content[-2:], content + b"maker's notes"):
        assert np.array_equal(read_image(written(tmp_path, "padded.jpg", padded)), plain)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp", ".tif", ".pgm"])
def test_a_garbled_header_gives_a_picture_or_a_message(tmp_path, suffix):
    random, content = np.random.default_rng(1), np.frombuffer(encode_image(PICTURE[:16, :16], suffix), np.uint8)
    refused = 0
    for _ in range(150):
        garbled = content.copy()
        garbled[random.integers(-120, 60, 3)] = random.integers(0, 256, 3)
        try:
            assert read_image(written(tmp_path, f"garbled{suffix}", garbled.tobytes())).ndim in (2, 3)
        except InspectorError:
            refused += 1
    assert refused


@pytest.mark.parametrize("side", [9_000, 60_000])
def test_too_many_pixels_are_refused_from_the_header(tmp_path, side):
    content = encode_image(PICTURE, ".png")
    header = b"IHDR" + struct.pack(">II", side, side) + content[24:29]
    huge = content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:]
    with pytest.raises(InspectorError, match="limit of 70 megapixels"):
        read_image(written(tmp_path, "huge.png", huge))


def test_other_bad_files_are_named_with_their_cause(tmp_path):
    os.truncate(written(tmp_path, "heavy.tif", b""), MAX_FILE_BYTES + 1)
    written(tmp_path, "nan.tif", encode_image(np.full((8, 8), np.nan, np.float32), ".tif"))
    (tmp_path / "empty").mkdir()
    for name, cause in (("heavy.tif", "1000 MB"), ("nan.tif", "not numbers"), ("no.png", "could not"), ("empty", "")):
        with pytest.raises(InspectorError, match=f"{name}.*{cause}"):
            read_image(tmp_path / name)
    (tmp_path / "heavy.tif").unlink()
    with pytest.raises(InspectorError, match="holds no images"):
        list_images(tmp_path / "empty")
