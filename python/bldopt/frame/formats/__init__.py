"""A frame's file formats, translated to and from the document that the core checks."""
