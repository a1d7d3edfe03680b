"""Each kind of body declares here what it is, and where its code is. `kinds.py` enters it."""
