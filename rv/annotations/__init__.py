"""Marks, edits, undo, the journal and statistics."""
