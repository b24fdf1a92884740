"""Tables, series, cases and policies, read and written."""
