"""A game in scaled units, made smaller where possible, and the engine that values it."""
