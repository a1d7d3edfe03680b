"""The fluid's averages are held against known flows."""
