"""`solve` and what surrounds it: the checked problem, the `Solution` and its error."""
