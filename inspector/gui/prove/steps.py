"""The side panel while readings are taken: whose turn it is, and what has been read."""

from PySide6.QtWidgets import QProgressBar, QWidget

from inspector.gui.prove.session import ProveSession
from inspector.gui.widgets.controls import button, column, label, row
from inspector.gui.widgets.table import Table


class Steps:
    """`head` belongs in the page's header, `table` in its panel."""

    def __init__(self, session: ProveSession) -> None:
        self._session = session
        self._turn, self._advice, self._count = label(role="title"), label(), label(role="hint")
        self._bar = QProgressBar(textVisible=False)
        self._take = button("Take reading", session.ask_reading, primary=True, key="F4")
        self._undo = button("Undo last", session.undo)
        others = row(self._undo, button("Put away", session.put_away, tip="Its file stays, and can be opened again"))
        self.head: QWidget = column(self._turn, self._advice, self._take, self._bar, self._count, others)
        self.table = Table(["Operator", "Part", "Trial", "Reading"])
        self.table.setMinimumHeight(200)
        for changed in (session.study.changed, session.asked_at.changed):
            changed.connect(self._show)

    def _show(self) -> None:
        study = self._session.study.get()
        if study is None or (turn := study.next_turn) is None:
            return
        taken, type1 = study.taken, study.reference is not None
        if type1:
            self._turn.setText(f"Reading {len(taken) + 1} of {len(study.turns)}")
            advice = "Take the reference part away and put it back." if taken else "Put the reference part in view."
        else:
            self._turn.setText(f"Operator {turn.operator}: part {turn.part}")
            advice = f"Trial {turn.trial}. Put part {turn.part} in view as you would on the line."
        self._advice.setText(advice)
        self._take.setText("Take reading" if self._session.asked_at.get() is None else "Waiting for a picture…")
        self._take.setShortcut("F4")  # Setting the text clears it.
        self._undo.setEnabled(bool(taken))
        self._bar.setRange(0, len(study.turns))
        self._bar.setValue(len(taken))
        self._count.setText(f"{len(taken)} of {len(study.turns)} readings are saved. You can stop and go on later.")
        self.table.set_rows([(one.operator, one.part, one.trial, f"{one.value:.6g}") for one in reversed(taken)])
        for index in (0, 1):
            self.table.setColumnHidden(index, type1)
