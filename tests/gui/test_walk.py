"""From the first start to a measured defect, by clicking."""

import threading

import pytest
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QScrollArea, QWidget

from inspector.gui.calibrate import session
from inspector.gui.pages import PAGES
from inspector.simulation import demo_scenes
from tests.gui.user import click, field, find_button, type_into, wait_for_text, wait_until


@pytest.fixture
def first_part_stays(monkeypatch):
    monkeypatch.setitem(demo_scenes.SCENES, "parts", lambda frame: demo_scenes.Shot(demo_scenes.demo_part(0)))


def test_four_clicks_lead_from_the_first_start_to_true_sizes(first_part_stays, window):
    wait_for_text(window, "Demo camera (simulated)")
    click(window, "Next: calibrate")
    click(window.open_page("Calibrate"), "Calibrate")
    wait_for_text(window, "Good: inside the green area")
    click(window, "Next: inspect")

    page = window.open_page("Inspect")
    rows = wait_until(lambda: page.defects.rows)
    true_lengths = sorted((shape.length for shape in demo_scenes.demo_part(0).shapes), reverse=True)
    assert [float(row[2].split()[0]) for row in rows] == pytest.approx(true_lengths, abs=0.03)
    assert page.defects.horizontalHeaderItem(2).text() == "Length, mm"
    assert "FAIL" in page.banner.word.text()

    type_into(page, "Longest", "10")
    wait_until(lambda: page.banner.verdict == "pass")


def test_the_same_walk_works_from_the_keyboard(bench, bench_window):
    window, control = bench_window, Qt.KeyboardModifier.ControlModifier
    bench.show("plate")
    window.activateWindow()
    wait_until(window.isActiveWindow)
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    assert window.state.page.get() == "Calibrate"
    pitch = field(window, "Pitch")
    for _ in range(30):
        if not pitch.hasFocus():
            QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
    QTest.keyClicks(QApplication.focusWidget(), "5")
    wait_for_text(window, "The plate is still.")
    QTest.keyClick(pitch, Qt.Key.Key_Return, control)
    wait_for_text(window, "inside the green area")
    bench.show("pitted")
    QTest.keyClick(window, Qt.Key.Key_3, control)
    wait_for_text(window, "2 defects")
    QTest.keyClick(window, Qt.Key.Key_F2)
    wait_for_text(window, "2 defects, in a frozen picture")


def test_the_window_stays_alive_during_a_solve_and_can_cancel_it(bench, calibrated, monkeypatch):
    solving = threading.Event()

    def endless_solve(shots, plate, options, progress):
        solving.set()
        while True:
            progress(0.5, "solving")
            threading.Event().wait(0.01)

    monkeypatch.setattr(session, "calibrate_shots", endless_solve)
    state = calibrated.state
    before = state.calibration.value
    bench.show("plate")
    page = calibrated.open_page("Calibrate")
    click(page, "Calibrate again")
    type_into(page, "Pitch", "5")
    click(page, "Calibrate")
    wait_until(solving.is_set)

    paints = []
    page.live.view.painted.connect(lambda: paints.append(1))
    wait_until(lambda: len(paints) >= 5)
    wait_for_text(calibrated, "Calibrating: solving")
    assert not find_button(page, "Calibrate").isEnabled()
    click(calibrated, "Cancel")
    wait_until(find_button(page, "Calibrate").isEnabled)
    assert state.calibration.value is before


def test_it_comes_back_as_it_was_left(bench, calibrated, start_window):
    bench.show("pitted")
    page = calibrated.open_page("Inspect")
    type_into(page, "Longest", "4,5")
    calibrated.close()

    again = start_window()
    assert again.state.camera.source.get() == "usb:0"
    assert again.state.page.get() == "Inspect"
    page = again.open_page("Inspect")
    wait_until(lambda: page.banner.verdict == "pass")
    assert field(page, "Longest").text() == "4.5"
    assert page.session.judged.get().inspection.unit == "mm"


def test_every_page_fits_a_small_screen_and_opens_no_stray_window(bench_window, qapp):
    class Watcher(QObject):
        def eventFilter(self, target, event):
            if event.type() == QEvent.Type.Show and isinstance(target, QWidget) and target.isWindow():
                strays.append(target)
            return False

    strays, watcher = [], Watcher()
    qapp.installEventFilter(watcher)
    pages = {title: bench_window.open_page(title) for title in PAGES}
    qapp.removeEventFilter(watcher)
    assert not strays
    for title, page in pages.items():
        bench_window.open_page(title)
        qapp.processEvents()
        # 1366x768 less a task bar and a title; 1920x1080 at 150 % is 1280 wide.
        assert bench_window.minimumSizeHint().width() <= 1280, title
        assert bench_window.minimumSizeHint().height() <= 640, title
        # A report's area is empty until there is a report.
        for content in filter(None, (area.widget() for area in page.findChildren(QScrollArea))):
            assert content.minimumSizeHint().width() <= content.width(), title
