"""Build the folder dist/inspector, which runs without Python, and on Debian or Ubuntu a .deb of it."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from check_install import run_main_job
from environment import ROOT, prepared_python
from system_packages import QT, QT_ON_SCREEN, provide

BUILD, DIST = ROOT / "build", ROOT / "dist"
ICON = ROOT / "assets" / "icons" / "inspector.svg"
LINUX = ROOT / "packaging" / "linux"

_DRAW_ICON = (
    "import sys; from PySide6.QtGui import QImageReader; from PySide6.QtCore import QSize\n"
    "reader = QImageReader(sys.argv[1]); reader.setScaledSize(QSize(256, 256))\n"
    "sys.exit(not reader.read().save(sys.argv[2]))"
)


def build_bundle() -> Path:
    python = prepared_python("bundle")
    if not provide(QT + QT_ON_SCREEN):
        sys.exit(1)
    BUILD.mkdir(exist_ok=True)
    subprocess.run([python, "-c", _DRAW_ICON, ICON, BUILD / "inspector.png"], check=True)
    folders = ["--workpath", BUILD / "bundle", "--distpath", DIST]
    spec = ROOT / "packaging" / "inspector.spec"
    subprocess.run([python, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", *folders, spec], check=True)
    return DIST / "inspector"


def build_deb(bundle: Path) -> Path:
    version = _output(bundle / "inspector", "--version")
    architecture = _output("dpkg", "--print-architecture")
    package = DIST / f"inspector_{version}_{architecture}.deb"
    with tempfile.TemporaryDirectory(dir=BUILD) as name:
        tree = Path(name)
        tree.chmod(0o755)
        shutil.copytree(bundle, tree / "opt/inspector", symlinks=True)
        shutil.copytree(ROOT / "docs", tree / "usr/share/doc/inspector/docs")
        for source, folder in (
            (ROOT / "README.md", "usr/share/doc/inspector"),
            (ICON, "usr/share/icons/hicolor/scalable/apps"),
            (LINUX / "inspector.desktop", "usr/share/applications"),
            (LINUX / "inspector-station@.service", "lib/systemd/system"),
            (LINUX / "station.conf", "etc/inspector"),
        ):
            (tree / folder).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, tree / folder / source.name)
        (tree / "usr/bin").mkdir()
        (tree / "usr/bin/inspector").symlink_to("/opt/inspector/inspector")
        control = (
            (LINUX / "control")
            .read_text()
            .format(
                version=version,
                architecture=architecture,
                maintainer=_output("git", "log", "-1", "--format=%an <%ae>"),
                kilobytes=_output("du", "-sk", tree).split()[0],
                # A bundle runs only on a C library as new as the one that it was built on.
                libc=_output("getconf", "GNU_LIBC_VERSION").split()[-1],
                qt=", ".join(sorted({need.debian for need in QT + QT_ON_SCREEN})),
            )
        )
        (tree / "DEBIAN").mkdir()
        (tree / "DEBIAN/control").write_text(control)
        (tree / "DEBIAN/conffiles").write_text("/etc/inspector/station.conf\n")
        subprocess.run(["dpkg-deb", "--root-owner-group", "-z1", "--build", tree, package], check=True)
    return package


def _output(*command: str | Path) -> str:
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def main() -> None:
    bundle = build_bundle()
    with tempfile.TemporaryDirectory() as folder:
        run_main_job([str(bundle / "inspector")], Path(folder))
    print(f"Built {bundle}")
    if shutil.which("dpkg-deb"):
        print(f"Built {build_deb(bundle)}")


if __name__ == "__main__":
    main()
