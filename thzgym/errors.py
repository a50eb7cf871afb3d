"""The errors and warnings that a user can cause."""


class ThzgymError(ValueError):
    """Bad input. The message names the cause; the command line prints it and exits with 2."""


class ScenarioError(ThzgymError):
    """A scenario has an unknown key, a bad value or an impossible combination."""


class MotionError(ThzgymError):
    """A trajectory or a file of recorded motion cannot be used."""


class ActionError(ThzgymError):
    """An action lies outside the action space."""


class ScenarioWarning(UserWarning):
    """A scenario is valid but probably not what was meant."""
