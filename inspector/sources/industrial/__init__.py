"""GigE Vision and USB3 Vision cameras: one camera over two drivers, Aravis and GenTL."""
