"""The viewer: the only code that knows Dash."""
