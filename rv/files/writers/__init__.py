"""A module a recording format. Each writes into a staging folder and says what it changed."""
