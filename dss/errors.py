"""The errors that people see. Each message names its cause and is shown without a traceback."""


class HexmileError(Exception):
    """Base of every error with a message written for the planner."""


class FileError(HexmileError):
    """A file cannot be read, understood or written."""


class ChoiceNeededError(FileError):
    """A file can be read in several ways. `option` names the reading option that decides."""

    def __init__(self, message: str, option: str, example: str) -> None:
        super().__init__(message)
        self.option, self.example = option, example


class AxesDisagreeError(ChoiceNeededError):
    """A file and the city are mirror images, and the file may well be the right one."""

    def __init__(self, message: str, earlier_look_swapped: bool) -> None:
        super().__init__(message, "axes", "swapped")
        self.earlier_look_swapped = earlier_look_swapped


class ColumnNeededError(FileError):
    """No column of a file could be matched to `field`."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field


class AddressesNeededError(FileError):
    """A file has addresses only, and nothing is loaded that would place them."""


class ElsewhereError(FileError):
    """A file is sound, but lies far from the city."""


class MirroredError(ElsewhereError):
    """A file whose axes are beyond doubt lies where the city would with its axes swapped."""


class SettingError(HexmileError):
    """A setting is unknown, out of range or in conflict with another."""


class CityError(HexmileError):
    """The layers are readable, but do not add up to what a step needs."""


class ProblemError(HexmileError):
    """A model's input is inconsistent."""


class ServiceError(HexmileError):
    """A server that the planner named does not answer as it should."""


class SolverError(HexmileError):
    """A solver or its worker process failed."""
