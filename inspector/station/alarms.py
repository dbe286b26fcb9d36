"""What a station complains of."""

from enum import IntFlag


class Alarm(IntFlag):
    """The values are the PLC's bits: faults in the low byte, warnings in the high one."""

    CAMERA = 1
    INSPECTION = 2
    RECORDS = 4
    RECIPE = 8
    CALIBRATION = 16
    VERIFICATION_DUE = 256
    BRIGHTNESS = 512
    FOCUS = 1024
    CAMERA_SETTINGS = 2048

    @property
    def is_fault(self) -> bool:
        """No part passes during a fault."""
        return self < 256
