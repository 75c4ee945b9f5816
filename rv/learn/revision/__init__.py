"""Blind revision of the labels that a model disputes."""

from rv.learn.revision.store import Answer, Item, Revision, rater_name

__all__ = ["Answer", "Item", "Revision", "rater_name"]
