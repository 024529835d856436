"""What a visit study collects and when: its type's declarations joined with its protocol."""
