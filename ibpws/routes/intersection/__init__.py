"""The intersection route: a family's matrices from residues on flags, with no integration by parts."""
