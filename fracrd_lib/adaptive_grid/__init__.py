"""A grid that chooses itself: from the data first, and then from what the solution needs."""
