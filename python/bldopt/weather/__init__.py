"""A year of hourly weather, which the thermal and daylight simulations share."""
