"""The other kinds of game, and the checks of what a game is made from."""
