"""What a data manager saves while the study runs: its queries, its status and its validation plan."""
