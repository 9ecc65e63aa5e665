"""Drawing on matplotlib axes, from plain numbers."""
