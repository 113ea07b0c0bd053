"""What the worker builds for the pages, beside the analyses. Apps register their recipes here."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mirdb.catalog.models import Kind


@dataclass(frozen=True)
class AssetRecipe:
    """The function gets the recording's `Audio` or `Traces`, and its needs' results by name.

    It returns anything that `catalog.store` can hold. A recipe with no needs is built before the
    analyses, so that a track plays while it is analysed.
    """

    name: str
    path: str  # "module:function"
    kind: Kind = Kind.TRACK
    version: int = 1  # raise it, and stored assets are built again
    needs: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()  # as its needs, but each is None where there is no result

    def load(self) -> Callable[..., Any]:
        function: Callable[..., Any] = pkgutil.resolve_name(self.path)
        return function


RECIPES: dict[str, AssetRecipe] = {}


def register(recipe: AssetRecipe) -> None:
    RECIPES[recipe.name] = recipe


def recipes_for(kind: str) -> list[AssetRecipe]:
    return [recipe for recipe in RECIPES.values() if recipe.kind == kind]
