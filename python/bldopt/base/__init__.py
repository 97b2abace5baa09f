"""Small tools that every layer uses. Nothing here knows a discipline or a file format."""
