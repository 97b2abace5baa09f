"""Reading and checking what users give: documents, keys, names, numbers and formulas."""
