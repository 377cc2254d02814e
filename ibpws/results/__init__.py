"""What the commands return. Every result prints, exports, pickles and loads back from JSON."""
