"""From a checked problem to its snapshots: initial data, events and the loop."""
