"""The problem as the user states it: its variables, its constraints and its domain."""
