"""Running problems in worker processes."""
