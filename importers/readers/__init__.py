"""From a file of any kind to sheets of text. Nothing here knows what the text means."""
