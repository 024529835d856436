"""The case report forms that every study has, and the checks on them."""
