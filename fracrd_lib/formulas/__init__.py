"""Text to a checked tree, and what can be done with one: its value, its derivative."""
