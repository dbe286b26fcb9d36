import pytest

from inspector.simulation.brackets import Bracket
from inspector.simulation.shapes import Oval
from tests.parts.specimens import BRACKET, SMALL_CAMERA, Bench
from tests.results.shifts import run_brackets

PIT = Oval(1.2, 1.2, centre=(4.0, 0.5), contrast=-0.3)
BRACKETS = (
    Bracket(8.00),
    Bracket(8.03, marks=(PIT,)),
    Bracket(8.12),
    Bracket(7.98, marks=(PIT,)),
    Bracket(8.04),
    Bracket(8.00, pins=Bracket().pins[:1]),
)


@pytest.fixture(scope="session")
def brackets(tmp_path_factory):
    """A workspace in which a station has inspected `BRACKETS`. Tests leave it as it is."""
    workspace = tmp_path_factory.mktemp("brackets")
    run_brackets(workspace, Bench(BRACKET, SMALL_CAMERA), BRACKETS)
    return workspace


@pytest.fixture(autouse=True)
def qt_first(qapp):
    """A report would otherwise start a Qt without widgets, which later tests could not use."""
