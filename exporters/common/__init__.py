"""What every export shares: its description of itself, its manifest, and being written whole or not at all."""
