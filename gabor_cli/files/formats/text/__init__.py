"""Tables of numbers as text: CSV, TSV and their relatives."""
