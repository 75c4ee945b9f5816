"""Scoring many recordings: where results go, who computes them, and the study table."""
