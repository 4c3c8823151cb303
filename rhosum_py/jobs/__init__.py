"""Running problems: in this process, in killable workers, and in batches."""
