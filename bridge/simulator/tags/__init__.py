"""Tag models that enforce their manuals."""
