"""Reading and writing recordings, annotation tables and predictions."""
