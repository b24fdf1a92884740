"""Six single-objective algorithms. Each is a frozen set of parameters with `search(run)`."""
