"""Train one of the shipped models again from the corpus, or fine-tune it."""

import argparse
import importlib
import pkgutil
from pathlib import Path

from analysis.allocator import reuse_freed_memory
from analysis.errors import InputError
from analysis.separation.pairs import PAIRS, VOICE_ACCOMPANIMENT, weights_name
from analysis.training import recipes
from analysis.training.options import TrainingOptions

MODELS = sorted(each.name.replace("_", "-") for each in pkgutil.iter_modules(recipes.__path__))
_MODELS_OF_FLAG = {
    "--paper-size": ("drnn", "drnn-modgd", "s2s", "umx", "umx-mtl"),
    "--pair": ("drnn", "drnn-modgd"),
    "--untied": ("s2s",),
    "--data": ("concert",),
    "--start": ("concert", "gender"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", choices=MODELS, help=", ".join(MODELS))
    parser.add_argument(
        "--out", type=Path, help="the weights file to write (default: in the checkpoints folder)"
    )
    parser.add_argument(
        "--checkpoints",
        type=Path,
        default=Path("checkpoints"),
        help="where a run keeps the state that it resumes from (default: %(default)s)",
    )
    parser.add_argument(
        "--minutes", type=float, help="the whole run's length, resumptions included"
    )
    parser.add_argument(
        "--steps", type=int, help="its length in steps, with which a seed reproduces a model"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--data", type=Path, help="a folder of your own stems, to fine-tune concert"
    )
    parser.add_argument(
        "--start", type=Path, help="weights of concert or gender to go on training from"
    )
    parser.add_argument(
        "--paper-size", action="store_true", help="make a paper's separator as wide as in its paper"
    )
    parser.add_argument("--pair", choices=PAIRS, help="the two sources of drnn or drnn-modgd")
    parser.add_argument(
        "--untied", action="store_true", help="give s2s synthesis filters of their own"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.minutes is not None and not 0 < arguments.minutes < float("inf"):
        raise InputError(f"--minutes is {arguments.minutes:g}. Give a number above 0.")
    steps = getattr(arguments, "steps", None)
    if steps is not None and steps < 1:
        raise InputError(f"--steps is {steps}. Give a number above 0.")
    if steps and arguments.minutes:
        raise InputError("--steps and --minutes both set the run's length. Give one of them.")
    if arguments.start and not arguments.start.is_file():
        raise InputError(f"{arguments.start}: no such weights file.")
    for flag, models in _MODELS_OF_FLAG.items():
        if getattr(arguments, flag[2:].replace("-", "_")) and arguments.model not in models:
            raise InputError(f"{flag} is for {', '.join(models)} only. Leave it out.")
    pair = arguments.pair or VOICE_ACCOMPANIMENT
    name = weights_name(arguments.model, pair, untied=arguments.untied)
    recipe = importlib.import_module(f"{recipes.__name__}.{arguments.model.replace('-', '_')}")
    out = arguments.out or arguments.checkpoints / f"{name}.safetensors"
    options = TrainingOptions(
        out,
        arguments.checkpoints,
        arguments.minutes,
        arguments.seed,
        arguments.data,
        arguments.start,
        paper_size=arguments.paper_size,
        pair=pair,
        untied=arguments.untied,
        steps=steps,
    )
    reuse_freed_memory()
    try:
        recipe.train(options)
    except KeyboardInterrupt:
        print("\nStopped. The same command goes on from the last checkpoint.")
        raise
    print(f"Wrote {out}. To use it, set MIRDB_WEIGHTS to its folder.")
    return 0
