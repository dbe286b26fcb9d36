import itertools
import threading
import time
from collections import deque
from queue import Empty, SimpleQueue

import numpy as np
import pytest

from inspector.errors import InspectorError
from inspector.sources.image_files import encode_image
from inspector.sources.source import CameraSettings, DamagedFrame, Frame, Source, SourceInfo, SourceLost
from inspector.station.jobs import MAX_WAITING_TRIGGERS
from inspector.station.live import LiveLoop
from inspector.station.live_status import Patience
from inspector.workflows.sources import open_source
from tests.waiting import PATIENCE_S, wait_for

CALM = Patience(read_s=PATIENCE_S, reopen_s=0.01, trigger_s=PATIENCE_S)


class Bench:
    """The world that a camera looks at, and what is wrong with it. A picture is (the part, a frame counter)."""

    def __init__(self):
        self.part, self.fault, self.opened = 0, None, 0
        self.counter = itertools.count(100_000)
        self.last_picture = None
        self.released = threading.Event()
        self.pulses = SimpleQueue()

    def picture(self):
        if self.fault != "frozen":
            self.last_picture = np.array([[self.part, next(self.counter)]])
        return self.last_picture

    def open(self):
        self.opened += 1
        if self.fault == "slow to open":
            self.released.wait()
        if self.fault == "unplugged":
            raise SourceLost("It is unplugged.")
        return QueuedCamera(self)


class QueuedCamera(Source):
    """Each frame spends three frames' time in the driver's queue."""

    def __init__(self, bench):
        self.bench, self.settings = bench, CameraSettings(trigger="free")
        self.discard_queued()

    @property
    def info(self):
        return SourceInfo("Camera", live=True, settings=self.settings, repeat_limit_s=0.1)

    def configure(self, settings):
        self.settings = self.settings.merged(settings)

    def discard_queued(self):
        self.queue = deque(self.bench.picture() for _ in range(3))

    def trigger(self):
        if self.bench.fault != "deaf":
            self.bench.pulses.put(self.bench.picture())

    def read(self):
        time.sleep(0.002)
        if self.bench.fault == "hangs":
            self.bench.released.wait()
        if self.bench.fault == "unplugged":
            raise SourceLost("It is unplugged.")
        if self.bench.fault == "damaged":
            raise DamagedFrame("Packets were lost.")
        if self.settings.trigger == "free":
            self.queue.append(self.bench.picture())
            return Frame(self.queue.popleft(), 0, time.monotonic(), "camera")
        try:
            return Frame(self.bench.pulses.get_nowait(), 0, time.monotonic(), "camera")
        except Empty:
            return None


@pytest.fixture
def bench():
    before, bench = set(threading.enumerate()), Bench()
    yield bench
    bench.released.set()
    wait_for(lambda: set(threading.enumerate()) <= before)


def part_in(frame):
    return frame.image[0, 0]


def running(loop):
    return wait_for(lambda: loop.status.state == "running")


def test_slow_processing_skips_frames_and_counts_them(bench):
    with LiveLoop(bench.open, lambda frame: bench.released.wait(), patience=CALM) as loop:
        wait_for(lambda: loop.status.frames > 50)
        status = loop.status
        assert status.frames - status.skipped in (1, 2)  # One in hand and one waiting.
        assert status.processed == 0
        bench.released.set()


@pytest.mark.parametrize("mode", ["free", "software"])
def test_each_trigger_gives_one_result_from_a_frame_taken_after_it(bench, mode):
    outcomes, settings = [], CameraSettings(trigger=mode)
    with LiveLoop(bench.open, part_in, settings=settings, on_outcome=outcomes.append, patience=CALM) as loop:
        running(loop)
        for bench.part in range(1, 41):
            assert loop.trigger().result(PATIENCE_S).result == bench.part
    assert [outcome.result for outcome in outcomes if outcome.triggered] == list(range(1, 41))


def test_every_pulse_on_the_input_line_gives_one_outcome_even_in_an_overrun(bench):
    def slow(frame):
        bench.released.wait()
        return part_in(frame)

    outcomes, settings = [], CameraSettings(trigger="hardware")
    with LiveLoop(bench.open, slow, settings=settings, on_outcome=outcomes.append, patience=CALM) as loop:
        running(loop)
        for bench.part in range(30):
            bench.pulses.put(bench.picture())
        wait_for(lambda: loop.status.frames == 30)
        bench.released.set()
        wait_for(lambda: len(outcomes) == 30)
        assert all(outcome.error or outcome.result == pulse for pulse, outcome in enumerate(outcomes))
        judged = [outcome.result for outcome in outcomes if outcome.error is None]
        assert judged == sorted(judged) and len(judged) - MAX_WAITING_TRIGGERS in (0, 1)
        assert "input line" in loop.trigger().result(PATIENCE_S).error


@pytest.mark.parametrize("fault", ["unplugged", "frozen", "hangs"])
def test_a_lost_camera_gives_no_more_results_and_comes_back_with_its_settings(bench, fault):
    outcomes = []
    patience = Patience(read_s=0.5, reopen_s=0.01) if fault == "hangs" else CALM
    with LiveLoop(bench.open, part_in, on_outcome=outcomes.append, patience=patience) as loop:
        loop.configure(CameraSettings(exposure_ms=7.0))
        wait_for(lambda: loop.newest_outcome)
        bench.fault = fault
        wait_for(lambda: loop.status.state == "lost")
        opened, processed = bench.opened, loop.status.processed
        wait_for(lambda: bench.opened > opened + 1)
        assert loop.status.message.startswith("Camera lost.")
        assert (loop.status.state, loop.status.processed, loop.newest_outcome) == ("lost", processed, None)
        assert "Camera lost" in loop.trigger().result(PATIENCE_S).error

        bench.part, bench.fault = 5, None
        wait_for(lambda: (outcome := loop.newest_outcome) and outcome.result == 5)
        assert loop.status.reconnections >= 1
        assert loop.status.info.settings.exposure_ms == 7.0
    repeats = [outcome.frame.image[0, 1] for outcome in outcomes if outcome.frame]
    assert len(repeats) == len(set(repeats))


def test_a_run_of_damaged_frames_replaces_the_last_verdict(bench):
    with LiveLoop(bench.open, part_in, patience=CALM) as loop:
        wait_for(lambda: loop.newest_outcome)
        bench.fault = "damaged"
        wait_for(lambda: loop.newest_outcome.error == "Packets were lost.")
        assert loop.status.damaged > 0 and loop.status.damage == "Packets were lost."
        assert loop.trigger().result(PATIENCE_S).error == "Packets were lost."


def test_an_unanswered_trigger_is_an_error(bench):
    bench.fault = "deaf"
    patience = Patience(read_s=PATIENCE_S, trigger_s=0.05)
    with LiveLoop(bench.open, part_in, settings=CameraSettings(trigger="software"), patience=patience) as loop:
        running(loop)
        assert "did not answer a trigger" in loop.trigger().result(PATIENCE_S).error


@pytest.mark.parametrize("fault", ["slow to open", "hangs"])
def test_stop_works_while_the_driver_hangs(bench, fault):
    bench.fault = fault
    loop = LiveLoop(bench.open, part_in, patience=CALM).start()
    wait_for(lambda: bench.opened and (fault != "hangs" or loop.status.state == "running"))
    waiting = loop.trigger()
    loop.stop(wait_s=0.05)
    assert waiting.result(PATIENCE_S).error
    assert loop.status.state == "stopped"


def test_a_fault_in_processing_is_that_frames_error(bench):
    with LiveLoop(bench.open, lambda frame: 1 / 0, triggered_only=True, patience=CALM) as loop:
        running(loop)
        assert "ZeroDivisionError" in loop.trigger().result(PATIENCE_S).error
        loop.set_process(part_in)
        assert loop.trigger().result(PATIENCE_S).result == 0


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("how", ["dies", "hangs"])
def test_a_dead_processing_thread_shows_and_answers_its_triggers(bench, how):
    def process(frame):
        if how == "dies":
            raise SystemExit
        bench.released.wait()

    outcomes, patience = [], Patience(read_s=PATIENCE_S, process_s=0.1)
    with LiveLoop(bench.open, process, on_outcome=outcomes.append, triggered_only=True, patience=patience) as loop:
        running(loop)
        triggers = [loop.trigger() for _ in range(3)]
        assert all("stopped working" in trigger.result(PATIENCE_S).error for trigger in triggers)
        assert (loop.status.state, loop.newest_outcome) == ("failed", None)
        bench.released.set()
    assert len(outcomes) == 3


def test_files_wait_their_turn_and_a_still_follows_new_processing(tmp_path):
    for level in range(12):
        content = encode_image(np.full((4, 4), level, np.uint8), ".png")
        (tmp_path / f"{level}.png").write_bytes(b"" if level == 3 else content)
    outcomes = []
    with LiveLoop(lambda: open_source(str(tmp_path)), part_in, on_outcome=outcomes.append, file_interval_s=0) as loop:
        wait_for(lambda: len(outcomes) == 12 and loop.status.state == "ended")
        assert [outcome.result for outcome in outcomes] == [0, 1, 2, None, *range(4, 12)]
        assert (loop.status.skipped, loop.status.damaged) == (0, 1)
        loop.set_process(lambda frame: frame.name)
        assert wait_for(lambda: loop.newest_outcome).result == "11.png"


def test_a_source_that_cannot_exist_is_not_tried_again():
    def refuse():
        raise InspectorError("There is no such file.")

    with LiveLoop(refuse) as loop:
        wait_for(lambda: loop.status.state == "failed")
        assert loop.status.message == "There is no such file."
