"""Every measured number gets an error bar."""
