"""The tabs of a subject's page, each built from the study type's declarations."""
