"""Reading and writing text, YAML and model files safely."""
