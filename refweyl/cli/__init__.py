"""The command line: options and tables, no mathematics."""
