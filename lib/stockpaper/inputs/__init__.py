"""Users' tables, stock files and other programs' output, read into typed objects."""
