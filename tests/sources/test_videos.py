import cv2
import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.imaging.pixels import to_grey
from inspector.sources.source import DamagedFrame, Frame
from inspector.workflows.sources import open_source, read_frames

PICTURES = [
    cv2.GaussianBlur(picture, (0, 0), 1.5)
    for picture in np.random.default_rng(0).integers(0, 255, (12, 96, 128), np.uint8)
]


def record(path, codec, pictures=PICTURES):
    depth = cv2.CV_16U if pictures[0].dtype == np.uint16 else cv2.CV_8U
    options = [cv2.VIDEOWRITER_PROP_IS_COLOR, 0, cv2.VIDEOWRITER_PROP_DEPTH, depth]
    writer = cv2.VideoWriter(str(path), cv2.CAP_FFMPEG, cv2.VideoWriter.fourcc(*codec), 25, (128, 96), options)
    for picture in pictures:
        writer.write(picture)
    writer.release()
    return path


def played(path):
    with open_source(str(path)) as source:
        return list(read_frames(source))


@pytest.mark.parametrize(
    ("name", "codec", "tolerance"),
    [("línea 线.avi", "FFV1", 0), ("a.mkv", "FFV1", 0), ("a.avi", "MJPG", 4), ("a.mp4", "mp4v", 4)],
)
def test_every_frame_of_a_video_is_played(tmp_path, name, codec, tolerance):
    frames = played(record(tmp_path / name, codec))
    assert [frame.index for frame in frames] == list(range(12))
    for frame, picture in zip(frames, PICTURES, strict=True):
        assert cv2.absdiff(to_grey(frame.image), picture).mean() <= tolerance


def test_a_deep_video_keeps_its_levels(tmp_path):
    deep = [picture.astype(np.uint16) * 16 + 3 for picture in PICTURES]
    assert np.array_equal([frame.image for frame in played(record(tmp_path / "deep.mkv", "FFV1", deep))], deep)


@pytest.mark.parametrize(("name", "codec"), [("a.avi", "FFV1"), ("a.mkv", "FFV1"), ("a.avi", "MJPG")])
@pytest.mark.parametrize("kept", [0.6, 0.96])
def test_a_video_cut_short_says_so_and_gives_no_patched_frame(tmp_path, name, codec, kept):
    path = record(tmp_path / name, codec)
    whole = played(path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    *frames, last = played(path)
    assert isinstance(last, DamagedFrame) and name in str(last)
    assert frames and all(isinstance(frame, Frame) for frame in frames)
    assert all(np.array_equal(frame.image, whole[frame.index].image) for frame in frames)


@pytest.mark.parametrize("name", ["notes.txt", "broken.avi", "table.csv"])
def test_a_file_that_is_no_video_is_refused(tmp_path, name):
    (tmp_path / name).write_text("x,y\n1,2\n" * 500)
    with pytest.raises(InspectorError, match=f"{name} is damaged, or neither"):
        open_source(str(tmp_path / name))


@pytest.mark.parametrize("text", ["", "nowhere", "x" * 5000, "ftp://user:secret@127.0.0.1/a", "demo:nothing"])
def test_a_source_that_does_not_exist_is_refused(text):
    with pytest.raises(InspectorError) as refusal:
        open_source(text)
    assert "secret" not in str(refusal.value)
