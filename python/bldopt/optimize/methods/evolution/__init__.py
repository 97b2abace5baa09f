"""The self-adaptive mixed-integer (mu + lambda) evolution strategy.

See docs/methods/evolution.md.
"""
