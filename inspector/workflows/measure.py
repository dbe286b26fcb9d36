"""Measuring every frame of a source, in order: cameras as they run, archives on all cores or a cluster."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from pathlib import Path

from inspector.arrays import Image
from inspector.errors import InspectorError
from inspector.imaging.pixels import image_size
from inspector.measure.results import Inspection
from inspector.measure.settings import InspectionSettings
from inspector.models.flat import Calibration
from inspector.parts.taught import TaughtPart
from inspector.progress import Progress, no_progress
from inspector.sources.decoding import decode_image
from inspector.sources.image_files import encode_image, list_images, read_image_file
from inspector.sources.source import Frame, Source, SourceInfo
from inspector.station.inspect import inspect_frame, measuring_plane
from inspector.workflows.camera_match import compare_camera
from inspector.workflows.executor import core_count, open_executor
from inspector.workflows.live_results import live_results
from inspector.workflows.snapshot import annotated
from inspector.workflows.sources import open_source, read_frames

_WORTH_A_POOL_S = 2.0
"""Worker processes take most of a second to start."""
_QUEUED_PER_WORKER = 3
_CLUSTER_QUEUE = 128


@dataclass(frozen=True)
class MeasuredFrame:
    source: str
    frame: int
    inspection: Inspection
    picture: bytes | None = None
    """The annotated frame as a PNG file, where that was asked for."""

    def record(self) -> dict[str, object]:
        return {"source": self.source, "frame": self.frame, **self.inspection.record()}


@dataclass(frozen=True)
class MeasureJob:
    """What to do with each frame. It travels to the workers."""

    calibration: Calibration | None = None
    settings: InspectionSettings = field(default_factory=InspectionSettings)
    annotate: bool = False
    taught: TaughtPart | None = None

    def measure(self, name: str, index: int, image: Image) -> MeasuredFrame:
        inspection = inspect_frame(image, self.calibration, self.settings, self.taught)
        picture = encode_image(annotated(image, inspection), ".png") if self.annotate else None
        return MeasuredFrame(name, index, inspection, picture)

    def measure_file(self, path: Path, index: int, content: bytes) -> MeasuredFrame:
        try:
            image = decode_image(content, str(path))
        except InspectorError as error:
            return self.unjudged(path.name, index, str(error))
        return self.measure(path.name, index, image)

    def unjudged(self, name: str, index: int, reason: str) -> MeasuredFrame:
        unit = self.calibration.unit if self.calibration else "px"
        return MeasuredFrame(name, index, Inspection("error", unit, reason=reason))


Task = Callable[[], MeasuredFrame]


def measure_source(
    text: str,
    job: MeasureJob,
    frames: int | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    warn: Callable[[str], object] = lambda message: None,
) -> Generator[MeasuredFrame, None, None]:
    """A result for each of the first `frames` frames. Without `workers`, all cores are used where that pays."""
    if job.calibration:
        measuring_plane(job.calibration.image_size, job.calibration, job.settings)
    if text and Path(text).is_dir():
        paths = list_images(text)[:frames]
        yield from _run_in_order(_file_tasks(paths, job), len(paths), workers, scheduler, progress)
        return
    source = open_source(text)
    if source.info.live:
        yield from _measure_live(text, source, job, frames, warn)
        return
    with source:
        total = min(filter(None, (source.info.frame_count, frames)), default=None)
        yield from _run_in_order(islice(_frame_tasks(source, job), frames), total, workers, scheduler, progress)


def _measure_live(
    text: str, source: Source, job: MeasureJob, frames: int | None, warn: Callable[[str], object]
) -> Iterator[MeasuredFrame]:
    name = source.info.name
    warn_once = cache(warn)

    def process(frame: Frame, info: SourceInfo) -> MeasuredFrame:
        mismatch = job.calibration and compare_camera(job.calibration, info, image_size(frame.image))
        if mismatch and mismatch.blocking:
            raise InspectorError(mismatch.message)
        if mismatch:
            warn_once(mismatch.message)
        return job.measure(frame.name, frame.index, frame.image)

    with live_results(source, partial(open_source, text), process, warn) as results:
        for index, result in enumerate(islice(results, frames)):
            if isinstance(result, str):
                yield job.unjudged(name, index, result)
            else:
                yield MeasuredFrame(result.source, index, result.inspection, result.picture)


def _file_tasks(paths: list[Path], job: MeasureJob) -> Iterator[Task]:
    """Files are read here and decoded by the workers, who may be on machines that do not see them."""
    for index, path in enumerate(paths):
        try:
            yield partial(job.measure_file, path, index, read_image_file(path))
        except InspectorError as error:
            yield partial(job.unjudged, path.name, index, str(error))


def _frame_tasks(source: Source, job: MeasureJob) -> Iterator[Task]:
    for index, frame in enumerate(read_frames(source)):
        if isinstance(frame, Frame):
            yield partial(job.measure, frame.name, index, frame.image)
        else:
            yield partial(job.unjudged, frame.name or source.info.name, index, str(frame))


def _run_in_order(
    tasks: Iterator[Task], total: int | None, workers: int | None, scheduler: str | None, progress: Progress
) -> Iterator[MeasuredFrame]:
    for done, result in enumerate(_results(tasks, total, workers, scheduler), 1):
        progress(min(1.0, done / total) if total else 0.0, f"{done} of {total}" if total else f"{done} frames")
        yield result


def _results(
    tasks: Iterator[Task], total: int | None, workers: int | None, scheduler: str | None
) -> Iterator[MeasuredFrame]:
    count = workers or core_count()
    if not scheduler and (workers is None or count == 1):
        spent = 0.0
        for done, task in enumerate(tasks, 1):
            started = time.perf_counter()
            result = task()
            spent += time.perf_counter() - started
            yield result
            left = done if total is None else total - done
            if count > 1 and left > count and spent / done * left > _WORTH_A_POOL_S:
                break
        else:
            return
    with open_executor(count, scheduler) as executor:
        waiting: deque[Future[MeasuredFrame]] = deque()
        for task in tasks:
            waiting.append(executor.submit(task))
            if len(waiting) > (_CLUSTER_QUEUE if scheduler and not workers else _QUEUED_PER_WORKER * count):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
