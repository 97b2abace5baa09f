"""Chooses the lightest sections that meet a model's limits.

`run.size` runs a method from one or more `starts`. The default method is the core's, which `native`
calls, and `fcd` is Fully Constrained Design. Both report to one `progress.Search`.

A *variable* is a linked group, or one member of an unlinked group. Its *level* is a position in its
list of candidates, which ascends by area. The core's `DesignSpace` turns levels into sections.
"""
