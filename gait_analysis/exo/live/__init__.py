"""References that follow a wearer as they walk."""
