"""A study that is small enough to run many times."""

from concurrent.futures import ThreadPoolExecutor

from inspector.progress import no_progress
from inspector.simulation.study.cases import build_cases
from inspector.simulation.study.plan import STUDY_FORMAT
from inspector.simulation.study.runner import run_cases

QUICK = """
design = "small-pupil"
models = ["prism-radial"]
trials = 2
[calibration]
boards = [{ pitch = 1, near = 9, far = 16, grid = [11, 11] }]
[test]
boards = [{ pitch = 1, near = 9, far = 14, grid = [7, 7] }]
"""


def quick_study(**changes):
    fields = STUDY_FORMAT.parse(QUICK, "quick").model_dump()
    for key, value in changes.items():
        fields[key] = fields[key] | value if isinstance(fields[key], dict) else value
    return STUDY_FORMAT.check(fields, "quick")


def run_here(study, folder, progress=no_progress):
    with ThreadPoolExecutor(1) as executor:
        return run_cases(build_cases(study, folder), executor, folder, progress)
