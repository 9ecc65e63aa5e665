"""One module a command. Each has `register(app)`, and imports the heavy libraries only when it runs."""
