"""Instances, plans and exact checks: of the paper's model here, of the other in field/. No I/O."""
