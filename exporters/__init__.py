"""Files out: the submission package, driven by the declarations of a study type."""
