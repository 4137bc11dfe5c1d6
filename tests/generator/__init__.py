"""Random problems with exact answers. `tests/generated.py` runs and counts them.

A problem is stated in plain units, and handed to `solve` in random ones.
"""
