"""Finds a problem's properties, and compares optimisation methods on it.

"The paper" in this package is Si and others, "Performance Assessment of Algorithms for Building
Energy Optimization Problems with Different Properties". `run.py` is the place to start reading,
and docs/guides/assess.md is the guide.
"""
