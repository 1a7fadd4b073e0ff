"""A recipe: how to fit each part of a model."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from gait_intent_ros.alarm.training.fitting import SlipRecipe
from gait_intent_ros.errors import InputError, suggest
from gait_intent_ros.mode.training.fitting import ModeRecipe
from gait_intent_ros.resources import share_directory
from gait_intent_ros.storage.yaml_file import load_yaml_as

RECIPE_FORMAT_VERSION = 1
DEFAULT_RECIPE = "default"


@dataclass(frozen=True)
class Recipe:
    """A part that is absent is not fitted. `name` stands in reports; it defaults to the file's."""

    format_version: int = RECIPE_FORMAT_VERSION
    mode: ModeRecipe | None = None
    slip: SlipRecipe | None = None
    name: str = ""

    def __post_init__(self) -> None:
        if self.mode is None and self.slip is None:
            raise InputError(
                "the recipe has nothing to fit. Give it a 'mode' part, a 'slip' part or both; "
                "'slip: {}' takes the defaults."
            )


def load_recipe(name_or_path: str | Path = DEFAULT_RECIPE) -> Recipe:
    """A shipped recipe by its name, or any recipe by its path."""
    shipped = {path.stem: path for path in (share_directory() / "config").glob("*.yaml")}
    path = shipped.get(str(name_or_path).lower(), Path(name_or_path))
    if not path.is_file():
        raise InputError(
            f"'{name_or_path}' is neither a recipe's name nor a file. {suggest(path.stem, shipped)}"
        )
    recipe = load_yaml_as(Recipe, path)
    return dataclasses.replace(recipe, name=recipe.name or path.stem)
