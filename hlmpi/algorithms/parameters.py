"""The parameters of the built-in algorithms. Reading them loads no compiled code."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

from hlmpi.errors import InputError, suggest

OPERATORS = ("DE1", "DE2", "DE3", "DE4", "DE5")
BOUNDS = ("clip", "reflect", "redraw")
TOPOLOGIES = ("ring", "gbest", "vonneumann")


@dataclass(frozen=True)
class Parameters:
    def _require_range(self, low: float, high: float, *names: str) -> None:
        for name in names:
            if not low <= (value := getattr(self, name)) <= high:
                raise InputError(f"{name} must be from {low:g} to {high:g}, not {value}")

    def _require_choice(self, name: str, choices: tuple[str, ...]) -> None:
        object.__setattr__(self, name, spelling(getattr(self, name), choices, name))


@dataclass(frozen=True)
class PopulationParameters(Parameters):
    population: int = 150
    bounds: str = "clip"  # what becomes of a value outside its bounds
    penalty: float = 10.0  # Eq. (30): the weight of violations in cargo; see `make_prices`
    vehicle_penalty: float = 1.0  # Eq. (30): the same for vehicles
    repair: bool = False  # whether every trial is made to keep the limits before it is scored

    def __post_init__(self) -> None:
        self._require_range(2, 100_000, "population")
        self._require_choice("bounds", BOUNDS)
        self._require_range(0, 1e30, "penalty", "vehicle_penalty")


@dataclass(frozen=True)
class DEParameters(PopulationParameters):
    operator: str = "DE2"
    F: float = 0.4
    CR: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_choice("operator", OPERATORS)
        self._require_range(0, 2, "F")
        self._require_range(0, 1, "CR")
        self._require_range(self.donors + 1, 100_000, "population")

    @property
    def donors(self) -> int:
        """How many random individuals the operator takes."""
        return {"DE1": 2, "DE2": 3, "DE3": 2, "DE4": 4, "DE5": 5}[self.operator]


@dataclass(frozen=True)
class EDEParameters(DEParameters):
    F1: float = 0.4
    F2: float = 0.4
    restart: int = 1000  # generations that an individual may stall before Eq. (22); 0 for never

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_range(0, 2, "F1", "F2")
        self._require_range(0, 1e9, "restart")


@dataclass(frozen=True)
class PSOParameters(PopulationParameters):
    chi: float = 0.729
    c1: float = 2.05
    c2: float = 2.05
    topology: str = "ring"
    radius: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_choice("topology", TOPOLOGIES)
        self._require_range(0, 1, "chi")
        self._require_range(0, 10, "c1", "c2")
        self._require_range(1, 100_000, "radius")


@dataclass(frozen=True)
class VSParameters(Parameters):
    temperature: float = 1.0  # a factor on the temperatures that the search derives from the loss

    def __post_init__(self) -> None:
        self._require_range(1e-6, 1e6, "temperature")


BUILT_IN: dict[str, type[Parameters]] = {
    "DE": DEParameters,
    "eDE": EDEParameters,
    "PSO": PSOParameters,
    "VS": VSParameters,
}
Kind = TypeVar("Kind", bound=Parameters)


def read_parameters(kind: type[Kind], values: Mapping[str, Any]) -> Kind:
    """Checked parameters, whose names may be in any case."""
    defaults, typed = asdict(kind()), {}
    for given, value in values.items():
        key = spelling(given, defaults, "parameter")
        if key in typed:
            raise InputError(f"the line-up sets {key} twice")
        typed[key] = _as_type(type(defaults[key]), key, value)
    return kind(**typed)


def spelling(word: str, choices: Iterable[str], what: str) -> str:
    for choice in choices:
        if choice.casefold() == word.casefold():
            return choice
    raise InputError(f"unknown {what} {word!r}; {suggest(word, choices)}")


def _as_type(kind: type, key: str, value: Any) -> Any:
    if kind is str or (kind is float and type(value) is int and abs(value) < 1e300):
        return kind(value)
    if kind is int and isinstance(value, float) and value.is_integer():
        return int(value)
    if type(value) is not kind:
        wanted = {int: "a whole number", float: "a number", bool: "true or false"}[kind]
        raise InputError(f"{key} must be {wanted}, not {value!r}")
    return value
