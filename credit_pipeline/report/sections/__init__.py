"""The report's sections, each a module here and a template of its name. None has to be listed."""
