"""What bldopt raises and warns."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class ModelWarning(UserWarning):
    """Something in a model that is legal but probably not meant."""
