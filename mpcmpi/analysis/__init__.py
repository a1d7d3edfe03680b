"""General tools of analysis, which take plain arrays: error bars, fits, and the motion of a rigid body."""
