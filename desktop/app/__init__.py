"""Starting the program, the main window, and the frame around an open study's pages."""
