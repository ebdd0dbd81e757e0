"""The Call service, and what each method does."""
