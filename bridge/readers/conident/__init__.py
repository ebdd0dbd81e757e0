"""The Contrinex RLS-1181-000, which speaks ConIdent ASCII."""
