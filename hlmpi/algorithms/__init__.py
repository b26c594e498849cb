"""The metaheuristics, behind one protocol. No MPI, no clock, no files."""
