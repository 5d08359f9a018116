"""The samplers. docs/method.md explains them; docs/architecture.md maps the files."""
