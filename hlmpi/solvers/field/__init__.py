"""The search and the bound for the field model."""
