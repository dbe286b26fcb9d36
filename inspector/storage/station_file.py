"""The settings of a workspace's station that hold for every recipe."""

import ipaddress
from pathlib import Path

from pydantic import Field, field_validator

from inspector.storage.documents import DocumentFormat, Section
from inspector.storage.records.writer import DEFAULT_QUOTA_BYTES

LOOPBACK = "127.0.0.1"


class PlcSettings(Section):
    enabled: bool = False
    interface: str = LOOPBACK
    """The address of the network interface to listen on."""
    port: int = Field(default=502, ge=0, le=65535)
    """0 takes any free port."""

    @field_validator("interface")
    @classmethod
    def _is_an_address(cls, text: str) -> str:
        # An empty text would mean every interface to the socket.
        try:
            return LOOPBACK if text == "localhost" else str(ipaddress.ip_address(text.strip()))
        except ValueError:
            raise ValueError("give the address of one of this computer's interfaces, such as 192.168.0.10") from None


class StationSettings(Section):
    picture_quota_mb: int = Field(default=DEFAULT_QUOTA_BYTES // 10**6, ge=0)
    plc: PlcSettings = PlcSettings()


STATION_FORMAT = DocumentFormat("station", StationSettings, "toml")


def load_station_settings(workspace: Path) -> StationSettings:
    path = workspace / "station.toml"
    return STATION_FORMAT.read(path) if path.exists() else StationSettings()


def save_station_settings(workspace: Path, settings: StationSettings) -> None:
    STATION_FORMAT.write(workspace / "station.toml", settings)
