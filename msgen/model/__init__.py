"""Problem and Design: frozen, validated, and in the words of the file formats."""
