"""What any program needs from the operating system: files, folders, images and processes."""
