"""Using the window as a person does: by what is written on it."""

import time

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QAction, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QWidget

PATIENCE_S = 90
LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton


def wait_until(condition):
    """Runs the event loop until `condition()` gives something true, and returns that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "What was waited for did not happen."
        QApplication.processEvents()
        time.sleep(0.005)
    return outcome


def find_button(parent, text):
    return next((b for b in parent.findChildren(QAbstractButton) if b.isVisible() and b.text() == text), None)


def click(parent, text):
    """Waits for the button with this text to be shown and enabled, and clicks it."""
    button = wait_until(lambda: (found := find_button(parent, text)) and found.isEnabled() and found)
    QTest.mouseClick(button, LEFT, pos=_on_face(button))


def field(parent, name):
    return next(w for w in parent.findChildren(QWidget) if w.isVisible() and w.accessibleName() == name)


def type_into(parent, name, text):
    box = field(parent, name)
    box.selectAll()
    QTest.keyClick(box, Qt.Key.Key_Delete)
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def choose(parent, name, text):
    box = field(parent, name)
    assert box.findText(text) >= 0, f"'{text}' is not offered."
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def choose_in_menu(parent, text):
    (action,) = (action for action in parent.findChildren(QAction) if action.text() == text)
    assert action.isEnabled()
    action.trigger()


def shown_text(parent):
    return "\n".join(label.text() for label in parent.findChildren(QLabel) if label.isVisible())


def wait_for_text(parent, text):
    try:
        wait_until(lambda: text in shown_text(parent))
    except AssertionError:
        raise AssertionError(f"'{text}' did not appear in:\n{shown_text(parent)}") from None


def hover(view, pixel):
    send_mouse(view, QEvent.Type.MouseMove, view.to_screen(pixel)[0], NO_BUTTON, NO_BUTTON)


def click_pixel(view, pixel):
    click_place(view, view.to_screen(pixel)[0])


def click_place(view, place):
    send_mouse(view, QEvent.Type.MouseButtonPress, place, LEFT, LEFT)
    send_mouse(view, QEvent.Type.MouseButtonRelease, place, LEFT, NO_BUTTON)


def drag(view, start, end):
    start, end = view.to_screen([start, end])
    send_mouse(view, QEvent.Type.MouseButtonPress, start, LEFT, LEFT)
    send_mouse(view, QEvent.Type.MouseMove, end, NO_BUTTON, LEFT)
    send_mouse(view, QEvent.Type.MouseButtonRelease, end, LEFT, NO_BUTTON)


def send_mouse(view, kind, place, button, held):
    point = QPointF(*place)
    event = QMouseEvent(kind, point, view.mapToGlobal(point), button, held, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(view, event)


def _on_face(button):
    point = button.rect().center()
    point.setX(10)
    return point
