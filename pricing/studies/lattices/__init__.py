"""Small trees with every node kept, so that they can be drawn and read."""
