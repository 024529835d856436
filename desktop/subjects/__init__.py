"""The pages on which scores are entered: Today, Subjects, one subject, and Round."""
