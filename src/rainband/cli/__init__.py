"""The `rainband` command: thin wrappers over the Python interface."""
