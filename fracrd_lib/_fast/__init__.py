"""What is here for speed alone. No result depends on it, so a reader can skip it."""
