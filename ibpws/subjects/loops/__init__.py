"""A diagram or an `frw-*` family with its loop momenta integrated, as a subject."""
