"""Evaluating the reactions at the nodes: by NumPy, or by compiled code."""
