"""Slabs, and every message between ranks."""
