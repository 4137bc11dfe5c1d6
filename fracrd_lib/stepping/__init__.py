"""Advancing in time: the ETDRK4 scheme, the choice of steps, and the compiled passes."""
