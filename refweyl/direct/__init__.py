"""The direct problem. Its interface at one precision is in `prepared` and `search`."""
