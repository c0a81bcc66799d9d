"""Questions put to the result of an analysis."""
