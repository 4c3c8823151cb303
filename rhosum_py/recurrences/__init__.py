"""Linear recurrences and their solutions."""
