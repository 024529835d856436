"""What the adhesion and irritation studies share."""
