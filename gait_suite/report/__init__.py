"""Self-contained HTML reports: one page design, and a module for each kind of result."""
