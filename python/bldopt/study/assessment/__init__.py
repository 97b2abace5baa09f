"""Which method suits a problem, after Si and others. See docs/assess.md."""
