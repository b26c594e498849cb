"""One call of `solve`, and the solver that it needs."""

from dataclasses import dataclass

from hlmpi.errors import InputError, suggest
from hlmpi.model.either import AnyInstance, AnyPlan
from hlmpi.model.field.instance import FieldInstance
from hlmpi.model.field.plan import Trip
from hlmpi.solvers.protocol import Role, Solver

METHODS = ("auto", "search", "milp")


@dataclass(frozen=True)
class Job:
    instance: AnyInstance
    method: str = "auto"
    seconds: float = 60.0
    gap: float = 0.0  # stop when the bound is within this share of the plan
    seed: int = 0
    start: AnyPlan | None = None  # known to keep the rules
    kept: tuple[Trip, ...] = ()  # trips that have left
    through: int = 0  # the periods in which no other trip may leave
    previous: tuple[Trip, ...] = ()  # the trips to prefer among equally good ones

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(
                f"unknown method {self.method!r}; {suggest(str(self.method), METHODS)}"
            )
        if not 0 <= self.gap <= 1:
            raise InputError(
                f"the gap is a share from 0 to 1, such as 0.05 for 5%, and not {self.gap}"
            )
        if self.seed < 0:
            raise InputError(f"the seed must not be negative, but is {self.seed}")

    def solver(self, role: Role) -> Solver:
        """A new solver, which has the start plan. Its kernels are loaded or compiled here."""
        solver: Solver
        if isinstance(self.instance, FieldInstance):
            from hlmpi.solvers.field.solver import FieldSolver, compile_field_solver

            compile_field_solver()
            solver = FieldSolver(
                self.instance,
                self.seed,
                role,
                kept=self.kept,
                through=self.through,
                previous=self.previous,
            )
        else:
            from hlmpi.solvers.paper import PaperSolver, compile_paper_solver

            compile_paper_solver()
            solver = PaperSolver(self.instance, self.seed, role)
        if self.start is not None:
            solver.standing.offer(self.start)
        return solver
