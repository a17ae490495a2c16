"""What users read and see: notes, tables and plots."""
