"""A simulated RLS-1181-000."""
