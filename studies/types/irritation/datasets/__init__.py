"""The datasets and listings of an irritation study."""
