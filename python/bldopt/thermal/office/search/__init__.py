"""The search for the best office that meets a problem's requirements."""
