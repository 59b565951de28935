"""Running an algorithm: in a changing world, on a static instance, or live."""
