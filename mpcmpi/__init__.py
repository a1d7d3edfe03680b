"""Multi-ciliated microswimmers in a multi-particle collision fluid."""
