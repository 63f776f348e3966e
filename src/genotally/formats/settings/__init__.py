"""Study files, and the other YAML files of settings."""
