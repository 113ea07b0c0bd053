"""The flags that say how to read a file, which `analyze` and `import` share."""

from argparse import ArgumentParser, Namespace

from analysis.traces import ORIENTATIONS, UNITS, ReadOptions


def add_sound_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--sound-track",
        type=int,
        metavar="N",
        help="which of a video's sound tracks to read, from 1",
    )


def add_trace_options(parser: ArgumentParser) -> None:
    traces = parser.add_argument_group("calcium traces (each is detected where the file allows)")
    traces.add_argument("--frame-rate", type=float, metavar="HZ", help="frames a second")
    traces.add_argument("--array", metavar="NAME", help="the array or sheet to read")
    traces.add_argument("--orientation", choices=ORIENTATIONS, help="where the ROIs are")
    traces.add_argument("--unit", choices=UNITS, help="what the numbers are")
    traces.add_argument(
        "--neuropil-factor", type=float, metavar="R", help="the share of neuropil to subtract (0.7)"
    )


def trace_options(arguments: Namespace) -> ReadOptions:
    factor = getattr(arguments, "neuropil_factor", None)
    return ReadOptions(
        arguments.frame_rate, arguments.array, arguments.orientation, arguments.unit, factor
    )
