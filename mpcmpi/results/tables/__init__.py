"""Results become tables of text, JSON and CSV."""
