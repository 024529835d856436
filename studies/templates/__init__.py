"""Visit studies as data: the shipped templates, and the study types that a definition or a [design] makes."""
