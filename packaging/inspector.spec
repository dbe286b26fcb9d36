# PyInstaller's recipe for the one-folder bundle, on Linux and Windows. Run it through build_bundle.py.

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

root = Path(SPECPATH).parent
sys.path.insert(0, str(root))

analysis = Analysis(
    [str(root / "packaging" / "bundle_entry.py")],
    pathex=[str(root)],
    datas=[(str(root / "assets"), "inspector/assets")],
    hiddenimports=collect_submodules("inspector"),
    excludes=["dask", "distributed", "matplotlib", "mypy", "optiland", "pytest", "setuptools", "tkinter"],
)
if sys.platform == "linux":
    # Aravis and the graphics drivers come from the system, and need the system's own copies of these.
    systems_own = ("libglib-", "libgobject-", "libgio-", "libgmodule-", "libgthread-", "libstdc++.", "libgcc_s.")
    analysis.binaries = [entry for entry in analysis.binaries if not Path(entry[0]).name.startswith(systems_own)]

modules = PYZ(analysis.pure)
programs = [EXE(modules, analysis.scripts, exclude_binaries=True, name="inspector")]
if sys.platform == "win32":
    icon = str(root / "build" / "inspector.png")
    programs.append(
        EXE(modules, analysis.scripts, exclude_binaries=True, name="inspector-window", console=False, icon=icon)
    )
COLLECT(*programs, analysis.binaries, analysis.datas, name="inspector")
