"""Recordings: the data types, and one reader for each file format."""
