"""The command `rhosum`."""
