"""The one family of errors that gtfs-crew raises."""


class CrewError(Exception):
    """Base of every error that gtfs-crew raises on purpose."""


class InputError(CrewError, ValueError):
    """Bad input or usage. The message names the file, the place in it and the remedy."""


class NoServiceError(InputError):
    """The source, or the chosen part of it, has no work on the date."""


class DownloadError(InputError):
    """An input could not be downloaded, for a reason that may pass: after `wait` seconds, if the server has said so."""

    def __init__(self, message: str, wait: float = 0) -> None:
        super().__init__(message)
        self.wait = wait


class OutputError(CrewError):
    """The output could not be written. Earlier output is left whole."""
