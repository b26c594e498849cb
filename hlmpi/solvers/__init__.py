"""Solvers that return a bound with their plan."""
