"""Each kind of body has a folder here, beside the parts that the kinds share."""
