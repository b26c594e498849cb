"""The model of Eqs. (1)-(11): instances, plans, loss and constraints. No I/O."""
