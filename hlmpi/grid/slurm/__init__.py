"""A study as an array of SLURM tasks: fitting it, submitting it, and being one of its tasks."""
