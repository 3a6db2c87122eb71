"""The compiled loops. All code that Numba compiles lives here, since its cache is keyed on it."""
