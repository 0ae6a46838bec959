"""From files to results: what the commands and the chapters call."""
