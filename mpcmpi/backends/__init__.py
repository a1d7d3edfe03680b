"""A back end makes the steps and holds the arrays. It has loops and layouts, and takes all physics from elsewhere."""
