"""The ways in which input is turned down."""


class SpecError(ValueError):
    """Bad input. The message has one entry per fault: its place, its value and the mend."""


class Refusal(Exception):
    """A fault that only the numerics can see. The spec layer adds the place of `key`.

    `within` is a line and a column of a script that the key holds, each from 1.
    """

    def __init__(self, key: str, message: str, within: tuple[int, int] | None = None) -> None:
        super().__init__(key, message)
        self.key = key
        self.message = message
        self.within = within


class Expired(SpecError):
    """The contract ended before today. In a book that is no failure."""
