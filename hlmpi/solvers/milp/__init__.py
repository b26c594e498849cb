"""The models in Pyomo, for HiGHS and for other solvers."""
