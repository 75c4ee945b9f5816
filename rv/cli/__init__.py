"""The `rv` command: a module a command."""
