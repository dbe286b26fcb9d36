"""Camera models of rigs with several channels: a pixel to its ray, and a point to its pixels."""
