"""Metachronal waves are found in the phases of many cilia."""
