"""S over a band, by a reduced model or by full solves."""
