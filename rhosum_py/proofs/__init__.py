"""Proof files: writing one for an answer, and rechecking one. The format is in docs/proofs.md."""
