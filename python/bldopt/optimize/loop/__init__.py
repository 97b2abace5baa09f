"""The run loop that all methods share: bounds, cache, failures, budget and journal."""
