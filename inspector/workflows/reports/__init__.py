"""What the reports say. The window and the PDF writer draw them."""
