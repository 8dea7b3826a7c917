"""The specification of an experiment, its expansion into runs, and presets."""
