"""Reading and checking files of settings. Nothing in this folder knows any physics."""
