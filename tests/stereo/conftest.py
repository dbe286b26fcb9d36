import pytest

from inspector.calibration.stereo.fit import fit_rig
from tests.stereo import rigs


@pytest.fixture(scope="session")
def traced_rig(data):
    """The model that `auto` chooses for the independently traced endoscope."""
    return fit_rig(rigs.traced_observations(data), rigs.ENDOSCOPE_SIZE)
