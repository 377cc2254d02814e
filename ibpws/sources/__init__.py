"""Where diagrams and families come from: presets and files."""
