"""Solving one LP for many right-hand sides: the machinery behind every coalition value."""
