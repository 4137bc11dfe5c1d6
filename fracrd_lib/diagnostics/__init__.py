"""What looks at a problem or a run from outside, to advise the solver or the user."""
