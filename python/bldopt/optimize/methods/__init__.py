"""The optimisation methods, with one package for each family."""
