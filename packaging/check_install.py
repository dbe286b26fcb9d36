"""Install Inspector outside the checkout, from its wheel or from its git URL, and run the main job with it."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from environment import ROOT, create, install, python_in


def run_main_job(inspector: list[str], folder: Path) -> None:
    """Calibrate and measure with the command `inspector`, and exit where a result is not the demo's truth."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["INSPECTOR_WORKSPACE"] = str(folder / "workspace")

    def run(*arguments: str) -> str:
        return subprocess.check_output([*inspector, *arguments], cwd=folder, env=environment, text=True)

    demo = json.loads(run("demo", "--output", "demo", "--json"))
    run("calibrate", "demo/plate.png", "--target", "dots", "--pitch", str(demo["pitch"]), "-o", "calibration.json")
    measured = json.loads(run("measure", "demo/part.png", "-c", "calibration.json", "--json"))
    lengths = sorted(defect["length"] for defect in measured["defects"])
    truth = sorted(demo["true_lengths"])
    if len(lengths) != len(truth) or max(abs(a - b) for a, b in zip(lengths, truth, strict=True)) > 0.03:
        sys.exit(f"The installed copy measured {lengths} mm where the truth is {truth} mm.")
    print(f"The installed copy calibrated, and measured {len(lengths)} defects within 0.03 mm.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("origin", choices=["wheel", "git"])
    origin = parser.parse_args().origin
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        create(folder / "environment")
        python = python_in(folder / "environment")
        if origin == "wheel":
            subprocess.run([python, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, ROOT], check=True)
            install(python, str(next(folder.glob("*.whl"))))
        else:
            install(python, f"git+{ROOT.as_uri()}")
        run_main_job([str(python.with_name("inspector"))], folder)


if __name__ == "__main__":
    main()
