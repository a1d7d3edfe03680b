"""Spheroids and obstacles are described once, for streaming, virtual particles, contacts, placing and drawing."""
