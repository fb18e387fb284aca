"""Travel-time tables: solved, stored, cached and looked up."""
