"""A plan in the terminal."""

from hlmpi.cli.terminal import number, say
from hlmpi.model.instance import Instance
from hlmpi.model.solution import Solution


def print_plan(instance: Instance, solution: Solution) -> None:
    say(f"{instance.name}: {solution.status}, loss {number(solution.objective)}")
