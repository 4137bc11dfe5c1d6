"""The gallery: the paper's claims, with the figures and results of the full-size runs."""
