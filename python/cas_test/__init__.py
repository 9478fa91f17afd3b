"""The Python side of cas-test: its worker, and the launcher of its wheel."""
