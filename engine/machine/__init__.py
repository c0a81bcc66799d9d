"""Values, primitives, and the concrete and abstract CESK machines."""
