"""Weather, a year of heating and cooling, and design decisions for an office."""
