"""Disaster-relief logistics: exact solvers, and trading portfolios of metaheuristics."""

__version__ = "0.1.0"
