"""Notebooks in batch: finding them, reading their parameters, running and sweeping them."""
