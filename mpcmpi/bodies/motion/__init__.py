"""The paths of free bodies, and the flow around them, are measured and drawn here."""
