"""The two jobs as Python calls. The commands go through the same steps."""
