"""Which method suits a problem, after Si and others. See docs/guides/assess.md."""
