"""`mpcmpi validate` holds the fluid against theory."""
