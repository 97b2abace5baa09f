"""The text that the commands print about their results."""
