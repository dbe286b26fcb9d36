"""Real lenses and prisms: their description, and chief rays traced through them."""
