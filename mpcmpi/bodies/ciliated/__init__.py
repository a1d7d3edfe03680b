"""Swimmers and carpets both carry cilia, and share this code for them."""
