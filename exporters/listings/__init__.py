"""Line listings as PDF and Excel files, and the photographs that go with them."""
