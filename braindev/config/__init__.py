"""From YAML and overrides to a validated spec, whatever the model."""
