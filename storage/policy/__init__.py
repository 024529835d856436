"""What the study's own changes say, and who may make which change when. No SQL here."""
