"""The trading portfolio: market, master, workers and the links between them."""
