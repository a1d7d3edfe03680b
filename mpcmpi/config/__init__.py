"""Files of settings are read and checked here. This folder knows no physics."""
