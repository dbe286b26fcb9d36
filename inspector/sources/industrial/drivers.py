"""Choosing between Aravis and GenTL."""

import sys

from inspector.sources.industrial import aravis, gentl
from inspector.sources.industrial.camera import IndustrialCamera
from inspector.sources.industrial.device import DriverMissing
from inspector.sources.source import CameraEntry

_DRIVERS = (aravis, gentl) if sys.platform == "linux" else (gentl,)


def search() -> list[CameraEntry]:
    """Every installed driver's cameras. Raises `DriverMissing` if there is no driver at all."""
    found: list[CameraEntry] = []
    missing = []
    for driver in _DRIVERS:
        try:
            serials = {camera.serial for camera in found}
            found += [camera for camera in driver.list_cameras() if camera.serial not in serials]
        except DriverMissing as error:
            missing.append(error)
    if len(missing) == len(_DRIVERS):
        raise missing[0]
    return found


def open_camera(which: str, only_gentl: bool = False) -> IndustrialCamera:
    """By serial or address, or the only camera, through the first driver that is installed."""
    missing = []
    for driver in (gentl,) if only_gentl else _DRIVERS:
        try:
            return IndustrialCamera(driver.open_device(which))
        except DriverMissing as error:
            missing.append(error)
    raise missing[0]
