"""The ways to take one step: Krogstad's, Radau's, and collocation with a memory."""
