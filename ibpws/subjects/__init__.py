"""What the commands work on: a source with its options applied, behind one protocol."""
