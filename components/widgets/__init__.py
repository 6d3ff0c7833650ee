"""What pages are made of: controls, blocks, and the frames around them."""
