"""How large a game file may be. A slip such as a count of 1e9 must not fill the memory."""

from lpg.errors import TooLarge

BYTES = 200_000_000  # an xlsx file is measured unzipped
MODEL_BYTES = 50_000_000  # of an MPS or LP file, unzipped
LINES = 1_200_000  # of a CSV file or a sheet, with room for every row of an Excel sheet
PLAYERS = 1_000_000
RESOURCES = 2_000
PRODUCTS = 100_000
NUMBERS = 20_000_000  # in A and B together
CELLS = 40_000_000  # of a table, with the empty ones
TITLE_ROWS = 1000  # the header is among these
SHEET_ROWS = 1_048_576  # the most that Excel opens


def check(found: int, limit: int, what: str) -> None:
    """Refuse more of something than its limit."""
    if found > limit:
        raise TooLarge(f"{found:,} {what} are more than the limit of {limit:,}")


def check_shape(players: int, resources: int, products: int) -> None:
    """Refuse a game of this shape if it is beyond a limit."""
    check(players, PLAYERS, "players")
    check(resources, RESOURCES, "resources")
    check(products, PRODUCTS, "products")
    check(resources * (players + products), NUMBERS, "numbers")
