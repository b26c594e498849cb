"""The portfolio: its master, its workers, the links between them, and the policies."""
