"""What the features of the window share: the open study's context, preferences and base classes."""
