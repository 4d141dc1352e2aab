"""Users' text files and tables, as any program or spreadsheet saves them. Every reader builds on these."""
