"""Imports, lists, calls and evaluates for cas-test. The messages are those of engines/protocol.ts."""
