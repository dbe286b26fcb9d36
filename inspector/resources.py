"""Where the files under `assets/` are, in a checkout and in an installed copy."""

from pathlib import Path


def asset_path(name: str) -> Path:
    package = Path(__file__).resolve().parent
    installed = package / "assets"
    return (installed if installed.is_dir() else package.parent / "assets") / name
