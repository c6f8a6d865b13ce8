"""Growth models from other packages, found through entry points in the group `relgrowth`."""

from functools import cache
from typing import cast

import pluggy

from pytest_relgrowth import hooks
from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.models.campaign import COVERAGE_MODELS
from pytest_relgrowth.models.catalogue import ALIASES, BUILT_IN
from pytest_relgrowth.models.family import GrowthModel
from pytest_relgrowth.text import clean


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        """Take the hook by its name alone, as pytest does, and leave pytest's other hooks be."""
        if name != "pytest_relgrowth_models":
            return None
        return super().parse_hookimpl_opts(plugin, name) or cast("pluggy.HookimplOpts", {})


@cache
def added_models() -> tuple[GrowthModel, ...]:
    """Return the models that installed packages offer."""
    manager = _Manager("pytest")
    manager.add_hookspecs(hooks)
    try:
        manager.load_setuptools_entrypoints("relgrowth")
        models = [model for offer in manager.hook.pytest_relgrowth_models() for model in offer]
    except Exception as error:
        raise RelgrowthError(
            f"a package with a 'relgrowth' entry point failed ({clean(repr(error))}); "
            "repair or uninstall it, or name built-in models"
        ) from error
    taken = {*ALIASES, *COVERAGE_MODELS, "measured", *(model.name for model in BUILT_IN)}
    for model in models:
        if not isinstance(model, GrowthModel):
            raise RelgrowthError(
                f"pytest_relgrowth_models returned {clean(repr(model), 60)}; "
                "make each model with pytest_relgrowth.growth_model"
            )
        if model.name in taken:
            raise RelgrowthError(f"two models are named '{model.name}'; rename the added one")
        taken.add(model.name)
    return tuple(sorted(models, key=lambda model: model.name))
