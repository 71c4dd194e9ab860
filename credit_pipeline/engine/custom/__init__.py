"""A project's own tables and report sections, from tables/*.sql and from its plugins."""
