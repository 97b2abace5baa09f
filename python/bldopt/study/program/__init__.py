"""An external program as a study's simulator: its input files, its runs and its outputs."""
