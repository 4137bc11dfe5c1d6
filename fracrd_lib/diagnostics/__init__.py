"""Checks of a problem or a run, which advise the solver or warn the user."""
