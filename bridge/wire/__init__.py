"""The field types and the codec that command tables are declared with."""
