"""The search for the best office that meets a problem's requirements.

From the top down: `context` holds one problem and starts searches of it, `branching` chooses the
floors and the windows, `overheating` copes with hours that come in steps, and `newton` optimises
the continuous variables. `gfsqpf` is the thesis's own search, which stands beside these.
"""
