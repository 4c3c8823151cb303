"""The Mathematica side of rhosum-py: WXF converters, the ZeroMQ kernel and its Python client."""
