"""Blink removal."""
