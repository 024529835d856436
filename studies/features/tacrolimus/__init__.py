"""What FDA's draft guidance on tacrolimus ointment asks for beyond its scores."""
