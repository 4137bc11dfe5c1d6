"""What a run has found: its snapshots, how well they are resolved, and the part to show."""
