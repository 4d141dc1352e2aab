"""The front end: what one sensor's samples say about its segment, computed once for all that read it."""
