"""Questions above a single run: steady states, their spectra and their branches."""
