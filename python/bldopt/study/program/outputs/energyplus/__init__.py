"""Reads EnergyPlus's results: its tabular reports, and its meters and variables."""
