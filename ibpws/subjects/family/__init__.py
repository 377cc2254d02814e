"""A family as a subject."""
