"""`minimize`, and the arguments that it takes in SciPy's forms."""
