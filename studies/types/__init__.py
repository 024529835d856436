"""A package for each study type. Only studies.registry may name one."""
