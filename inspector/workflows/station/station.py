"""The station: one result for each part, in the order of the triggers, announced once it is stored."""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from inspector.errors import InspectorError
from inspector.measure.results import Inspection, Verdict
from inspector.sources.source import Frame
from inspector.station.alarms import Alarm
from inspector.station.live_status import Outcome, Patience
from inspector.station.recorder import Recorder, withheld
from inspector.storage.records.part import Part
from inspector.storage.records.writer import RecordWriter
from inspector.storage.station_file import StationSettings
from inspector.workflows.sources import source_label
from inspector.workflows.station.feed import Answer, Feed, Judged, refusal
from inspector.workflows.station.recipes import OpenRecipe, open_recipe, recipe_with_number

log = logging.getLogger(__name__)

_TICK_S = 0.02
_ROOM_CHECK_S = 0.5
_STALLED_S = 15.0
_FINISH_S = 10.0
_STOPPED = "The station was stopped."
_CHANGING = "The recipe was being changed. Wait until the station is ready."
_BROKEN = "The station has stopped working. Start it again; the log has the details."


@dataclass(frozen=True, eq=False)
class Result:
    """A part as the line must treat it, with what a screen needs."""

    part: Part
    inspection: Inspection
    frame: Frame | None


@dataclass(frozen=True, eq=False)
class _Ticket:
    answer: Answer
    batch: str
    serial: str
    own: bool
    """The station asked by itself, so the end of the files is no part."""
    time: float = field(default_factory=time.time)
    result: Future[Part] = field(default_factory=Future)


class Station:
    """Every public method is safe from any thread, and only `stop` waits.

    `announce` hears each stored part and `complain` each new alarm, both on the station's thread.
    """

    def __init__(
        self,
        workspace: Path,
        recipe: Path,
        settings: StationSettings,
        *,
        source: str | None = None,
        batch: str = "",
        most_parts: int | None = None,
        announce: Callable[[Part], object] = lambda part: None,
        complain: Callable[[str], object] = lambda message: None,
        patience: Patience | None = None,
    ) -> None:
        self.batch, self.serial = batch, ""
        """The serial goes to the next part alone."""
        self.counts = Counter[Verdict]()
        self.last: Result | None = None
        self.heartbeat = time.monotonic()
        self._workspace, self._source, self._most_parts = workspace, source, most_parts
        self._plc_enabled, self._complain, self._patience = settings.plc.enabled, complain, patience
        self._changed = threading.Condition()
        self._tickets: deque[_Ticket] = deque()
        self._wanted: Path | int | None = None
        self._recipe_problem = ""
        self._stop_at: float | None = None
        self._closed = self._broken = False
        self._told: set[Alarm] = set()
        self._room_checked = 0.0
        opened = self._open(recipe)
        self._writer = RecordWriter(workspace, settings.picture_quota_mb * 10**6)
        self._recorder = Recorder(self._writer, announce)
        self._thread = threading.Thread(target=self._run, name="station", daemon=True)
        try:
            self._use(opened)
        except BaseException:
            self._writer.close()
            raise

    def start(self) -> Self:
        self._recorder.check()
        self._start_feed()
        self._thread.start()
        return self

    def stop(self) -> None:
        """Finish and store the parts in hand, and give up the workspace."""
        with self._changed:
            self._stop_at = self._stop_at or time.monotonic() + _FINISH_S
            self._changed.notify_all()
        if self._thread.ident is None:
            self._writer.close()
        else:
            self._thread.join(_FINISH_S + _STALLED_S)

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def trigger(self, serial: str = "", batch: str = "") -> Future[Part]:
        """Always gives exactly one part: an error, if the trigger cannot be served."""
        with self._changed:
            if self._closed:
                return self._give_up(_Ticket(refusal(_STOPPED), batch, serial, own=False))
            if self._wanted is not None:
                answer = refusal(_CHANGING)
            elif self._recipe_problem or self._stop_at:
                answer = refusal(self._recipe_problem or _STOPPED)
            else:
                answer = self.feed.ask()
            return self._queue(answer, serial, batch).result

    def switch_recipe(self, recipe: Path | int) -> None:
        """To a file, or to a number in the running recipe's folder. If that fails, nothing is judged meanwhile."""
        with self._changed:
            self._wanted = recipe
            self._changed.notify_all()

    @property
    def alarms(self) -> dict[Alarm, str]:
        alarms = self.feed.alarms()
        if self._recipe_problem:
            alarms[Alarm.RECIPE] = self._recipe_problem
        if self._recorder.problem:
            alarms[Alarm.RECORDS] = self._recorder.problem
        if self._broken or (self.running and time.monotonic() > self.heartbeat + _STALLED_S):
            alarms[Alarm.INSPECTION] = _BROKEN
        return dict(sorted(alarms.items()))

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def busy(self) -> bool:
        return bool(self._tickets)

    @property
    def changing_recipe(self) -> bool:
        return self._wanted is not None or bool(self._recipe_problem)

    @property
    def ready(self) -> bool:
        """A trigger would be served."""
        serving = self.running and not self._stop_at and not self.changing_recipe
        return serving and self.feed.loop.status.state == "running" and not any(a.is_fault for a in self.alarms)

    @property
    def finished(self) -> bool:
        """The files or the wanted number of parts are through."""
        return not self.busy and (self._is_full() or self.feed.loop.status.state == "ended")

    @property
    def unstored(self) -> int:
        return self._recorder.unstored

    # What the feed calls.

    def _found(self, answer: Answer) -> None:
        with self._changed:
            if not self._closed and not self._is_full():
                self._queue(refusal(_CHANGING) if self.changing_recipe else answer)

    def _pace(self) -> None:
        def storage_lags() -> bool:
            return len(self._tickets) > 1 and self._tickets[0].answer.done() and self._tickets[1].answer.done()

        with self._changed:
            self._changed.wait_for(lambda: not storage_lags() or self._closed, _STALLED_S)

    # The station's own thread.

    def _run(self) -> None:
        try:
            while self._stop_at is None or (self._tickets and time.monotonic() < self._stop_at):
                self._step()
            self._end_feed(close=True)
            self._recorder.check()
        except BaseException:
            log.exception("The station failed")
            self._broken = True
        finally:
            with self._changed:
                self._closed = True
            self.feed.loop.stop()
            while self._tickets:
                self._give_up(self._tickets.popleft())
            self._writer.close()
            if self.unstored:
                log.error("%d parts could not be stored: %s", self.unstored, self._recorder.problem)

    def _step(self) -> None:
        self.heartbeat = time.monotonic()
        self.feed.read_verifications()
        if self.heartbeat > self._room_checked + _ROOM_CHECK_S:
            self._room_checked = self.heartbeat
            self._recorder.check()
        self._tell_alarms()
        if self._wanted is not None and not self._stop_at and not self._tickets:
            self._switch(self._wanted)
        with self._changed:
            idle = not (self._tickets or self._stop_at or self.changing_recipe or self._is_full())
            if idle and (answer := self.feed.ask_if_due()):
                self._queue(answer, own=True)
            due = self._changed.wait_for(lambda: self._tickets and self._tickets[0].answer.done(), _TICK_S)
        if due or (self._tickets and self.feed.loop.status.state == "failed"):
            self._settle_first()

    def _settle_first(self) -> None:
        ticket, status = self._tickets[0], self.feed.loop.status
        outcome = ticket.answer.result() if ticket.answer.done() else Outcome(None, None, status.message or _STOPPED)
        files_ended = ticket.own and status.state == "ended" and outcome.error == status.message
        part = None
        if (outcome.result or outcome.error) and not files_ended:
            result = self._result(ticket, outcome)
            part = self._recorder.record(result.part, outcome.result.picture if outcome.result else None)
            self.last = Result(part, result.inspection, result.frame)
            self.counts = self.counts + Counter([part.verdict])
        with self._changed:
            self._tickets.popleft()
            self.serial = self.serial if part else self.serial or ticket.serial
            self._changed.notify_all()
        if part:
            ticket.result.set_result(part)

    def _give_up(self, ticket: _Ticket) -> Future[Part]:
        """Nothing can be stored any more, but whoever waits still gets an answer."""
        ticket.result.set_result(self._result(ticket, Outcome(None, None, _BROKEN if self._broken else _STOPPED)).part)
        return ticket.result

    def _result(self, ticket: _Ticket, outcome: Outcome[Judged | None]) -> Result:
        recipe, frame = self.feed.recipe, outcome.frame
        unjudged = Inspection("error", recipe.unit, reason=outcome.error or "")
        inspection = outcome.result.inspection if outcome.result else unjudged
        file = (frame.name if frame else outcome.damaged_file) if self.feed.from_files else ""
        source = file or source_label(recipe.source)
        index = frame.index if frame else None
        part = Part(
            ticket.time, self._setup, recipe.name, inspection.record(), ticket.batch, ticket.serial, source, index
        )
        doubt = self.feed.alarms().get(Alarm.CALIBRATION)
        return Result(withheld(part, doubt) if doubt else part, inspection, frame)

    def _switch(self, wanted: Path | int) -> None:
        # The old recipe's camera stops first: a part that comes now may already be of the new product.
        self._end_feed()
        try:
            path = wanted if isinstance(wanted, Path) else recipe_with_number(self.feed.opened.path.parent, wanted)
            self._use(self._open(path))
            self._start_feed()
            self._recipe_problem = ""
        except InspectorError as error:
            self._recipe_problem = str(error)
            self._told.discard(Alarm.RECIPE)
        with self._changed:
            if self._wanted is wanted:
                self._wanted = None

    def _open(self, path: Path) -> OpenRecipe:
        opened = open_recipe(path, self._source)
        if opened.setup.recipe.trigger.kind == "plc" and not self._plc_enabled:
            raise InspectorError(
                f"{path} waits for a PLC's triggers, but the PLC server is off. Turn it on in the station's settings, "
                "or add --plc PORT."
            )
        return opened

    def _use(self, opened: OpenRecipe) -> None:
        self._setup = self._writer.add_setup(opened.setup.recipe.name, opened.setup.documents)
        self.feed = Feed(opened, self._workspace, self._found, self._pace, self._patience)
        self.feed.read_verifications()
        self.last = None

    def _start_feed(self) -> None:
        log.info("Running %s as set-up %d", self.feed.opened.path, self._setup)
        self.feed.loop.start()

    def _end_feed(self, close: bool = False) -> None:
        self.feed.loop.stop()
        with self._changed:
            self._closed = close
            waiting = len(self._tickets)
        for _ in range(waiting):
            self._settle_first()

    def _tell_alarms(self) -> None:
        alarms = self.alarms
        for alarm in alarms.keys() - self._told:
            log.warning("Alarm: %s", alarms[alarm])
            self._complain(alarms[alarm])
        for alarm in self._told - alarms.keys():
            log.info("The alarm %s has ended", alarm.name)
        self._told = set(alarms)

    def _queue(self, answer: Answer, serial: str = "", batch: str = "", own: bool = False) -> _Ticket:
        ticket = _Ticket(answer, batch or self.batch, serial or self.serial, own)
        self.serial = ""
        self._tickets.append(ticket)
        answer.add_done_callback(self._wake)
        return ticket

    def _wake(self, answer: Answer) -> None:
        with self._changed:
            self._changed.notify_all()

    def _is_full(self) -> bool:
        return self._most_parts is not None and self.counts.total() + len(self._tickets) >= self._most_parts
