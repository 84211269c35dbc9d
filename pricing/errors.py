"""The errors that the library raises on purpose."""


class PricingError(ValueError):
    """No number can be given; the message says why."""

    def __init__(self, *message: object, in_words: str = "") -> None:
        super().__init__(*message)
        # The same for a reader who writes no code, and so knows no ids or arguments.
        self.in_words = in_words or str(self)


class InvalidInput(PricingError):
    """An input is not allowed. The message names the field, the value and what is allowed."""


class NotApplicable(PricingError):
    """The inputs are sound, but this method cannot serve them. The message says what can."""
