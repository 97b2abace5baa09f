"""`es`: a self-adaptive (μ + λ) evolution strategy for real, whole and two-valued variables.

docs/methods/evolution.md explains it. The layout search uses `operators` too.
"""
