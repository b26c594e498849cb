"""Differential evolution and its enhanced form."""
