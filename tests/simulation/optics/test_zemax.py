"""What is decided before Optiland is needed. `tests.benchmarks.optiland_check` checks the import itself."""

import sys

import pytest

LENS = "UNIT MM\nSURF 0\n  DISZ INFINITY\nSURF 1\n  STOP\n  CURV 0.1\n{}\nSURF 2\n  CURV 0\n"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("  CONI -1", "surface 1 is neither spherical nor flat"),
        ("  TYPE EVENASPH\n  PARM 1 0\n  PARM 2 1.0E-05", "surface 1 is neither spherical nor flat"),
        ("  TYPE TOROIDAL", "surface 1 is neither spherical nor flat"),
        ("  GLAS MIRROR 0 0", "surface 1 is a mirror"),
        ("  TYPE COORDBRK\n  PARM 1 0.5\n  PARM 3 2\n  PARM 6 1", "reverse order"),
        ("  TYPE EVENASPH\n  CONI 0.0E+00\n  PARM 1 0.0E-10", "'optiland' extra"),
    ],
)
def test_a_lens_that_cannot_be_traced_is_refused(cli, tmp_path, monkeypatch, lines, message):
    monkeypatch.setitem(sys.modules, "optiland.fileio", None)
    (tmp_path / "lens.zmx").write_text(LENS.format(lines), "utf-16")
    result = cli("design", "import", tmp_path / "lens.zmx", "-o", tmp_path / "design.toml")
    assert result.code == 2 and "lens.zmx" in result.err and message in result.err
    assert not (tmp_path / "design.toml").exists()
