"""SymPy expressions to trees and back. SymPy does none of the algebra of the engine."""
