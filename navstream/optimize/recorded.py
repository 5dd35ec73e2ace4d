"""The cost model that a table or a structure records, and what a chosen structure records in turn."""

from dataclasses import replace

from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel, Solution, model_of
from navstream.optimize.settings import ModelSettings
from navstream.options import recorded_values
from navstream.rates.layered import LayeredTable
from navstream.rates.made_with import NAVIGATION_DIGEST, MadeWith, Value, as_chosen, as_measured, overruled
from navstream.rates.structure import Structure
from navstream.rates.tables import Table

_LIFETIME = ("mean-lifetime", "max-lifetime")


def recorded_settings(table: Table, navigation: Navigation, structure: Structure | None = None) -> MadeWith:
    """The structure's, else the table's. A plain table has none.

    The navigation's own lifetime overrules a table's, but not one that a structure was chosen for.
    """
    if structure and structure.made_with.keys() & _LIFETIME:
        return structure.made_with
    if not (made_with := (structure and structure.made_with) or table.made_with):
        return {"mode": "layered"} if isinstance(table, LayeredTable) else {}
    return {**made_with, **_lifetime(navigation.lifetime)}


def recorded_model(table: Table, navigation: Navigation, structure: Structure | None = None) -> CostModel:
    return model_from(recorded_settings(table, navigation, structure))


def model_from(made_with: MadeWith) -> CostModel:
    settings = ModelSettings(**recorded_values(ModelSettings, made_with))
    return model_of(str(made_with.get("mode", CostModel.mode)), settings)


def with_record(
    solution: Solution,
    table: Table,
    navigation: Navigation,
    model: CostModel,
    strategy: str,
) -> Solution:
    """Record in the solution's structure how the table was made, and what it was chosen for."""
    if not table.made_with:
        return solution
    stated: dict[str, Value] = {"mode": model.mode, "buffer": model.buffer, "weights": model.weights}
    stated |= {"accounting": model.accounting, NAVIGATION_DIGEST: navigation.digest}
    lifetime = model.lifetime_for(table, navigation)
    if lifetime != navigation.lifetime or table.made_with.keys() & _LIFETIME:
        stated |= _lifetime(lifetime)
    made_with = overruled(as_measured(table.made_with), stated)
    choice: dict[str, Value] = {"lambda": solution.storage_price}
    if strategy != "fixed-ga" or model.buffer == "fixed":  # else naming it would change the buffer
        choice["strategy"] = strategy
    return replace(solution, structure=replace(solution.structure, made_with=as_chosen(made_with, choice)))


def _lifetime(lifetime: Lifetime | None) -> dict[str, Value]:
    return dict(zip(_LIFETIME, (lifetime.mean, lifetime.maximum), strict=True)) if lifetime else {}
