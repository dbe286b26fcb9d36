"""Colours and the style sheet. A widget picks its look with the `role` property."""

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from inspector.resources import asset_path

CANVAS = "#0d1014"
BACKGROUND = "#151a21"
PANEL = "#1c222b"
CONTROL = "#2a323e"
BORDER = "#3a4453"
TEXT = "#e9edf2"
MUTED = "#9ba7b6"
DISABLED = "#66717f"
ACCENT = "#4da3ff"
GOOD = "#3ecf7a"
WARNING = "#ffc043"
BAD = "#ff6259"
SERIES = (ACCENT, WARNING, GOOD, "#d58cff", BAD, "#4fd6d2")
"""For the curves of one plot."""

VERDICT_COLOURS = {"pass": GOOD, "fail": BAD, "undecided": WARNING, "error": "#d58cff"}


def apply_theme(app: QApplication) -> None:
    if app.styleSheet():
        return
    app.setStyle("Fusion")
    app.setPalette(_palette())
    font = app.font()
    font.setPixelSize(14)
    app.setFont(font)
    app.setStyleSheet(_style_sheet())


def _palette() -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(CONTROL), QColor(BACKGROUND))
    for part, colour in {
        role.WindowText: TEXT,
        role.Text: TEXT,
        role.ButtonText: TEXT,
        role.Base: BACKGROUND,
        role.AlternateBase: PANEL,
        role.Highlight: "#24558c",
        role.HighlightedText: TEXT,
        role.PlaceholderText: MUTED,
        role.Link: ACCENT,
    }.items():
        palette.setColor(part, QColor(colour))
    for part in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(DISABLED))
    return palette


def _style_sheet() -> str:
    icons = asset_path("icons").as_posix()
    return f"""
    QToolTip {{ background: {CONTROL}; color: {TEXT}; border: 1px solid {BORDER}; padding: 6px; }}
    [role="panel"] {{ background: {PANEL}; border: none; }}
    QLabel[role="title"] {{ font-size: 20px; font-weight: 600; }}
    QLabel[role="heading"] {{ font-weight: 600; }}
    QLabel[role="hint"] {{ color: {MUTED}; font-size: 13px; }}
    QPushButton {{ background: {CONTROL}; border: 2px solid transparent; border-radius: 6px;
                   padding: 0 10px; min-height: 32px; }}
    QPushButton:hover {{ background: {BORDER}; }}
    QPushButton:checked {{ background: #24558c; }}
    QPushButton:focus {{ border-color: {ACCENT}; outline: none; }}
    QPushButton[role="primary"] {{ background: #1f6fd0; color: white; font-size: 16px; font-weight: 600;
                                   min-height: 44px; }}
    QPushButton[role="primary"]:hover {{ background: #2f80e2; }}
    QPushButton[role="primary"]:focus {{ border-color: {TEXT}; }}
    QPushButton:disabled, QPushButton[role="primary"]:disabled {{ background: #222933; color: {DISABLED}; }}
    QPushButton[role="fold"] {{ background: none; border-radius: 0; border: none; border-top: 1px solid {BORDER};
                                text-align: left; font-weight: 600; padding: 0; min-height: 38px; }}
    QPushButton[role="fold"]:focus, QPushButton[role="fold"]:hover {{ color: {ACCENT}; }}
    QToolButton[role="step"] {{ border: none; border-left: 3px solid transparent; color: {MUTED};
                                padding: 10px 3px 8px 0; }}
    QToolButton[role="step"]:hover {{ background: {CONTROL}; }}
    QToolButton[role="step"]:focus {{ color: {ACCENT}; }}
    QToolButton[role="step"]:checked {{ background: {CONTROL}; border-left-color: {ACCENT}; color: {TEXT}; }}
    QToolButton[role="step"]:disabled {{ color: {DISABLED}; }}
    QLineEdit, QComboBox {{ background: {BACKGROUND}; border: 1px solid {BORDER}; border-radius: 6px;
                            padding: 0 8px; min-height: 32px; }}
    QLineEdit:focus, QComboBox:focus, QAbstractItemView:focus {{ border-color: {ACCENT}; }}
    QLineEdit:disabled, QComboBox:disabled {{ background: {PANEL}; }}
    QLineEdit[refused="true"] {{ border-color: {BAD}; }}
    QComboBox::drop-down {{ border: none; width: 26px; }}
    QComboBox::down-arrow {{ image: url("{icons}/open.svg"); width: 14px; height: 14px; }}
    QCheckBox {{ min-height: 30px; spacing: 8px; outline: none; }}
    QCheckBox:focus {{ color: {ACCENT}; }}
    QCheckBox::indicator {{ width: 18px; height: 18px; border: 1px solid {DISABLED}; border-radius: 4px; }}
    QCheckBox::indicator:checked {{ background: #1f6fd0; image: url("{icons}/tick.svg"); }}
    QSlider {{ min-height: 32px; }}
    QSlider::groove:horizontal {{ height: 4px; background: {BORDER}; border-radius: 2px; }}
    QSlider::handle:horizontal {{ width: 22px; margin: -9px 0; border-radius: 11px; background: {MUTED}; }}
    QSlider::handle:horizontal:focus {{ background: {ACCENT}; }}
    QAbstractItemView {{ border: 1px solid {BORDER}; outline: none; }}
    QHeaderView {{ border: none; }}
    QTableView {{ font-size: 13px; }}
    QFileDialog QToolButton {{ background: {MUTED}; border-radius: 4px; padding: 4px; }}
    QFileDialog QToolButton:disabled {{ background: {BORDER}; }}
    QFileDialog QListView#sidebar {{ min-width: 130px; }}
    QMenu {{ background: {CONTROL}; border: 1px solid {BORDER}; padding: 4px; }}
    QMenu::item {{ padding: 9px 18px; }}
    QMenu::item:selected {{ background: #24558c; }}
    QMenu::item:disabled {{ color: {DISABLED}; }}
    QPushButton::menu-indicator {{ width: 0; }}
    QListView::item {{ min-height: 32px; padding-left: 4px; }}
    QListView::item:selected {{ background: #24558c; }}
    QHeaderView::section {{ background: {PANEL}; color: {MUTED}; border: none; padding: 5px 4px; }}
    QProgressBar {{ background: {CONTROL}; border: none; border-radius: 4px; max-height: 8px; }}
    QProgressBar::chunk {{ background: {ACCENT}; border-radius: 4px; }}
    QTabWidget::pane {{ border: none; }}
    QTabBar::tab {{ padding: 9px 14px; color: {MUTED}; border-bottom: 2px solid transparent; }}
    QTabBar::tab:selected {{ color: {TEXT}; border-bottom-color: {ACCENT}; }}
    QScrollBar {{ background: transparent; }}
    QScrollBar:vertical {{ width: 12px; }}
    QScrollBar:horizontal {{ height: 12px; }}
    QScrollBar::handle {{ background: {BORDER}; border-radius: 4px; margin: 2px; min-height: 32px; min-width: 8px; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    QSplitter::handle {{ background: {CANVAS}; }}
    """
