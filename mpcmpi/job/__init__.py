"""A job puts the sections of settings together. It is read, checked, compared and changed here."""
