"""The Structural Analysis Format: a workbook in which analysis programs exchange models."""
