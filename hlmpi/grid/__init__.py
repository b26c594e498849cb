"""Experiments: their spec, their scheduling and their SLURM scripts."""
