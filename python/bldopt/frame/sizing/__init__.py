"""Choosing the lightest sections that meet a frame's limits."""
