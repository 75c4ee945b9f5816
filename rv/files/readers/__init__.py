"""A module a recording format. Each gives a `Source`."""
