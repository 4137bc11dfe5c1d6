"""A look at the data and the sources, far finer than the run's, for what the run would miss."""
