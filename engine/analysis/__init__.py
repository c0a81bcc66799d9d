"""From text to a fixed point, and what is known at each moment on the way."""
