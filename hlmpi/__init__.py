"""Disaster-relief logistics: exact solvers, and trading portfolios of metaheuristics."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

# The whole public API. A name loads its module on first use, which keeps every start-up short.
_HOMES = {
    "Algorithm": "algorithms.protocol",
    "AskTell": "algorithms.ask_tell",
    "DE": "algorithms.de.member",
    "FieldInstance": "model.field.instance",
    "FieldPlan": "model.field.plan",
    "HlmpiError": "errors",
    "InputError": "errors",
    "Instance": "model.instance",
    "PSO": "algorithms.pso.member",
    "Plan": "model.plan",
    "PortfolioResult": "api.portfolio_result",
    "Problem": "scoring.problem",
    "Solution": "model.solution",
    "SolverError": "model.solution",
    "check_plan": "model.either",
    "eDE": "algorithms.de.member",
    "generate_instance": "model.generate",
    "load_results": "store.frames",
    "plan_rows": "formats.plan_rows",
    "read_instance": "formats.instances",
    "read_plan": "formats.plans",
    "run_portfolio": "api.portfolio",
    "solve": "api.solve",
    "write_instance": "formats.instances",
    "write_plan": "briefing.writing",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from hlmpi.algorithms.ask_tell import AskTell as AskTell
    from hlmpi.algorithms.de.member import DE as DE
    from hlmpi.algorithms.de.member import eDE as eDE
    from hlmpi.algorithms.protocol import Algorithm as Algorithm
    from hlmpi.algorithms.pso.member import PSO as PSO
    from hlmpi.api.portfolio import run_portfolio as run_portfolio
    from hlmpi.api.portfolio_result import PortfolioResult as PortfolioResult
    from hlmpi.api.solve import solve as solve
    from hlmpi.briefing.writing import write_plan as write_plan
    from hlmpi.errors import HlmpiError as HlmpiError
    from hlmpi.errors import InputError as InputError
    from hlmpi.formats.instances import read_instance as read_instance
    from hlmpi.formats.instances import write_instance as write_instance
    from hlmpi.formats.plan_rows import plan_rows as plan_rows
    from hlmpi.formats.plans import read_plan as read_plan
    from hlmpi.model.either import check_plan as check_plan
    from hlmpi.model.field.instance import FieldInstance as FieldInstance
    from hlmpi.model.field.plan import FieldPlan as FieldPlan
    from hlmpi.model.generate import generate_instance as generate_instance
    from hlmpi.model.instance import Instance as Instance
    from hlmpi.model.plan import Plan as Plan
    from hlmpi.model.solution import Solution as Solution
    from hlmpi.model.solution import SolverError as SolverError
    from hlmpi.scoring.problem import Problem as Problem
    from hlmpi.store.frames import load_results as load_results


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hlmpi' has no attribute {name!r}")
    return getattr(importlib.import_module(f"hlmpi.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
