"""A recipe: how to fit each part of a model."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gait_intent_ros.alarm.training.fitting import SlipRecipe
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.mode.training.fitting import ModeRecipe
from gait_intent_ros.resources import share_directory
from gait_intent_ros.settings.schema import as_key, structure, unstructure
from gait_intent_ros.storage.yaml_file import load_yaml_as

RECIPE_FORMAT_VERSION = 1
DEFAULT_RECIPE = "default"


@dataclass(frozen=True)
class Recipe:
    """A part that is absent is not fitted. `name` stands in reports; it defaults to the file's.

    Each of the `variants` gives the keys in which it differs. With a new `kind`, a part's other
    keys go back to their defaults.
    """

    format_version: int = RECIPE_FORMAT_VERSION
    mode: ModeRecipe | None = None
    slip: SlipRecipe | None = None
    name: str = ""
    variants: dict[str, Any] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.mode is None and self.slip is None:
            raise InputError(
                "the recipe has nothing to fit. Give it a 'mode' part, a 'slip' part or both; "
                "'slip: {}' takes the defaults."
            )
        if self.variants:
            self.with_variants()

    def with_variants(self) -> "list[Recipe]":
        if not self.variants:
            raise InputError(f"{self.name} lists no variants. Try peng, liu or suzuki.")
        plain = unstructure(dataclasses.replace(self, variants={}))
        return [self] + [
            structure(
                Recipe, _merged(plain | {"name": f"{self.name}: {name}"}, keys), f"variants.{name}"
            )
            for name, keys in self.variants.items()
        ]


def _merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    if as_key(str(new.get("kind", old.get("kind")))) != as_key(str(old.get("kind"))):
        return new
    return old | {as_key(key): _merged(old.get(as_key(key)), value) for key, value in new.items()}


def load_recipe(name_or_path: str | Path = DEFAULT_RECIPE) -> Recipe:
    """A shipped recipe by its name, or any recipe by its path."""
    shipped = {path.stem: path for path in (share_directory() / "config").glob("*.yaml")}
    path = shipped.get(str(name_or_path).lower(), Path(name_or_path))
    if not path.is_file():
        raise InputError(
            f"'{name_or_path}' is neither a recipe's name nor a file. {suggest(path.stem, shipped)}"
        )
    recipe = load_yaml_as(Recipe, path)
    if recipe.mode and (onnx := recipe.mode.onnx):
        onnx = dataclasses.replace(onnx, file=str(path.parent / Path(onnx.file).expanduser()))
        recipe = dataclasses.replace(recipe, mode=dataclasses.replace(recipe.mode, onnx=onnx))
    return dataclasses.replace(recipe, name=recipe.name or path.stem)
