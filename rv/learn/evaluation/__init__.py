"""Scoring models against labels, beside simple rivals."""
