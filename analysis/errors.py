"""The errors that this package raises on purpose."""


class AnalysisError(Exception):
    """The root of them all. The message is fit to show to a user."""


class InputError(AnalysisError):
    """A file or an option is unusable, so trying again cannot help. The message has the way out.

    >>> from analysis.suite import analysis_named
    >>> try:
    ...     analysis_named("pich")
    ... except InputError as error:
    ...     print(error)
    There is no analysis 'pich'. Choose from: separation, sections, ...
    """


class Skipped(AnalysisError):
    """There is nothing for an analysis to work on; the message is the reason."""
