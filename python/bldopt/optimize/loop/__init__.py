"""The run loop, which all methods share. It owns the bounds, cache, budget and journal.

`optimizer` is the loop itself, and `minimize` makes the evaluations that it asks for.
"""
