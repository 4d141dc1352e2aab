"""Studies: one measure of many recordings, compared over subjects and conditions."""
