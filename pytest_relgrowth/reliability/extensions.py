"""Growth models from other packages, found through entry points in the group `relgrowth`."""

from functools import cache
from typing import cast

import pluggy

from pytest_relgrowth.errors import RelgrowthError
from pytest_relgrowth.reliability.coverage_models.fit import COVERAGE_MODELS
from pytest_relgrowth.reliability.growth_models.catalogue import ALHAZMI_MALAIYA, ALIASES, STANDARD
from pytest_relgrowth.reliability.growth_models.model import GrowthModel
from pytest_relgrowth.text import clean

_HOOK = "pytest_relgrowth_models"  # hooks.py describes it


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        """Take the hook by its name alone, as pytest does, and leave pytest's other hooks be."""
        if name != _HOOK:
            return None
        return super().parse_hookimpl_opts(plugin, name) or cast("pluggy.HookimplOpts", {})


@cache
def added_models() -> tuple[GrowthModel, ...]:
    """Return the models that installed packages offer."""
    manager = _Manager("pytest")
    try:
        manager.load_setuptools_entrypoints("relgrowth")
        hook = getattr(manager.hook, _HOOK, None)  # None until some package implements it
        offers = hook() if hook else []
        models = [model for offer in offers for model in offer]
    except Exception as error:
        raise RelgrowthError(
            f"a package with a 'relgrowth' entry point failed ({clean(repr(error))}); "
            "repair or uninstall it, or name built-in models"
        ) from error
    # Packages had some other names before we did, and their models keep them.
    taken = {*COVERAGE_MODELS, "measured", ALHAZMI_MALAIYA.name, *(each.name for each in STANDARD)}
    taken |= {alias for alias, name in ALIASES.items() if name in taken}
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
