"""The study file: what to simulate. Every key is optional. Lengths are millimetres and angles degrees."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from inspector.models.stereo.names import MODEL_NAMES, ModelName
from inspector.simulation.optics.boards import STANDARD_DISTANCES
from inspector.simulation.optics.design import Angle, NotNegative, Positive, Side, Wavelength
from inspector.simulation.optics.design_file import BUILT_IN_DESIGNS
from inspector.simulation.study.flat_station import FlatStation
from inspector.storage.documents import DocumentFormat, Section

MAX_TRIALS = 2000
_MOST_TEST_POINTS = 130_000

Procedure: TypeAlias = Literal["standard", "translation", "own"]
Factor: TypeAlias = Literal[
    "nominal",
    "tolerances",
    "calibration-noise",
    "measurement-noise",
    "board-error",
    "temperature",
    "wavelength",
    "prism-thickness",
]
_Count: TypeAlias = Annotated[int, Field(ge=4, le=128)]
_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class BoardSpan(Section):
    """A board, and how near to the tip and how far from it it is held."""

    pitch: Positive
    near: Positive
    far: Positive
    grid: tuple[_Count, _Count] = (25, 25)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.far <= self.near:
            raise ValueError("'far' must be more than 'near'")
        return self


class Pose(Section):
    pitch: Positive
    distance: Positive
    tilt: tuple[Angle, Angle] = (0.0, 0.0)
    shift: tuple[float, float] = (0.0, 0.0)
    grid: tuple[_Count, _Count] = (25, 25)


class CalibrationPlan(Section):
    procedure: Annotated[tuple[Procedure, ...], _ONE_OR_MORE] = ()
    boards: tuple[BoardSpan, ...] = Field(
        default=tuple(BoardSpan(pitch=pitch, near=near, far=far) for pitch, (near, far) in STANDARD_DISTANCES.items()),
        min_length=1,
    )
    tilt: Angle = 30.0
    poses: tuple[Pose, ...] = ()

    @property
    def procedures(self) -> tuple[Procedure, ...]:
        """Unless told otherwise, the user's own poses are compared with the standard ones."""
        return tuple(dict.fromkeys(self.procedure)) or (("standard", "own") if self.poses else ("standard",))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if ("own" in self.procedures) != bool(self.poses):
            raise ValueError("the procedure 'own' and [[calibration.poses]] go together")
        return self


class VolumePlan(Section):
    segment: Positive = 1.0
    """The length that is measured, and the test boards' step."""
    boards: tuple[BoardSpan, ...] = Field(
        default=(BoardSpan(pitch=0.5, near=7, far=15), BoardSpan(pitch=1, near=11, far=23)), min_length=1
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for board in self.boards:
            pitches, steps = self.segment / board.pitch, (board.far - board.near) / self.segment
            if abs(pitches - round(pitches)) > 1e-9 * pitches:
                raise ValueError(f"'segment' must be a whole number of pitches, but a board's pitch is {board.pitch:g}")
            if not 1 - 1e-9 <= steps <= 200:
                raise ValueError(f"a board must move by 1 to 200 segments from 'near' to 'far', not {steps:g}")
            if (steps + 1) * board.grid[0] * board.grid[1] > _MOST_TEST_POINTS:
                raise ValueError(f"a board's steps make over {_MOST_TEST_POINTS:,} points: lessen its 'grid'")
        return self


class Tolerances(Section):
    """Each value is drawn evenly between minus and plus its tolerance, times `scale`."""

    scale: Annotated[float, Field(ge=0, le=100)] = 1.0
    radius_rings: NotNegative = 3.0
    irregularity_rings: NotNegative = 0.3
    thickness: NotNegative = 0.07
    element_decentre: NotNegative = 0.04
    element_tilt: NotNegative = 0.04
    prism_rotation: NotNegative = 0.2
    surface_decentre: NotNegative = 0.04
    flat_tilt: NotNegative = 0.12
    pyramid: NotNegative = 0.05
    index: NotNegative = 0.0003
    abbe_percent: NotNegative = 0.3


class Sweep(Section):
    key: str
    values: tuple[float, ...] = Field(min_length=1, max_length=50)


class TracedPoints(Section):
    """Tables from another program's tracer, in place of a design."""

    image_size: tuple[Side, Side]
    calibration: str
    """Columns view, channel, x, y, u, v."""
    test: str
    """Columns u0, v0, u1, v1 and so on; also x, y, z, unless those are in `truth`."""
    truth: str | None = None


class Study(Section):
    design: Annotated[tuple[str, ...], _ONE_OR_MORE, Field(min_length=1)] = BUILT_IN_DESIGNS[:1]
    traced: TracedPoints | None = None
    models: Annotated[tuple[ModelName, ...], _ONE_OR_MORE, Field(min_length=1)] = MODEL_NAMES
    trials: Annotated[int, Field(ge=0, le=MAX_TRIALS)] = 50
    seed: Annotated[int, Field(ge=0)] = 0
    calibration_noise_px: NotNegative = 1.0
    measurement_noise_px: NotNegative = 0.1
    board_error_um: NotNegative = 0.0
    warming_kelvin: Annotated[tuple[Annotated[float, Field(ge=-300, le=500)], ...], _ONE_OR_MORE] = ()
    wavelength_nm: Annotated[tuple[Wavelength, ...], _ONE_OR_MORE] = ()
    prism_thickness: Annotated[tuple[Positive, ...], _ONE_OR_MORE] = ()
    calibration: CalibrationPlan = CalibrationPlan()
    test: VolumePlan = VolumePlan()
    tolerances: Tolerances = Tolerances()
    sweep: Sweep | None = None
    station: FlatStation | None = None
    """A flat station to predict, in place of a stereo design."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        need_optics = (
            "design",
            "calibration",
            "tolerances",
            "sweep",
            "board_error_um",
            "warming_kelvin",
            "wavelength_nm",
        )
        for key in (key for key, field in Study.model_fields.items() if getattr(self, key) != field.default):
            if self.station and key not in ("station", "seed", "trials"):
                raise ValueError(f"'{key}' belongs to a stereo study, so it cannot be used with [station]")
            if self.traced and key in need_optics:
                raise ValueError(f"'{key}' needs a design to trace, so it cannot be used with [traced]")
        if self.prism_thickness and "prism-pupil" not in self.models:
            raise ValueError("'prism_thickness' needs 'prism-pupil' among the 'models'")
        return self

    def trial_counts(self, model: ModelName, among_best: bool) -> dict[Factor, int]:
        """How often each factor is tried on a model. A list of changes gives one trial for each."""
        sizes: dict[Factor, float] = {
            "tolerances": 0 if self.traced else self.tolerances.scale,
            "calibration-noise": self.calibration_noise_px,
            "measurement-noise": self.measurement_noise_px,
            "board-error": self.board_error_um,
        }
        counts = {factor: self.trials for factor, size in sizes.items() if size and among_best}
        if among_best:
            counts["temperature"], counts["wavelength"] = len(self.warming_kelvin), len(self.wavelength_nm)
        if model == "prism-pupil":
            counts["prism-thickness"] = len(self.prism_thickness)
        return {factor: count for factor, count in counts.items() if count}


STUDY_FORMAT = DocumentFormat("study", Study, "toml")
