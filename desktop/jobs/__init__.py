"""Running long work in the background, with progress and Cancel."""
