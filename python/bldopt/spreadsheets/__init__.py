"""Reads and writes workbooks and CSV files as grids of cells, for any discipline.

Only the `xlsx_*` modules import openpyxl, which is slow to load: import them where they are used.
"""
