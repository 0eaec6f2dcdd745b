"""`Model.summary`, which computes the measures that need only the model and no law."""

from typing import Any

from moran_pipeline.measures.budget import check_model, naming_failure
from moran_pipeline.measures.choice import select_measures
from moran_pipeline.measures.declaration import as_numbers
from moran_pipeline.measures.user.functions import with_arguments, with_subjects
from moran_pipeline.model.block import ModelBlock


def summary_without_law(model: ModelBlock, listed: Any, subject: Any) -> dict[str, Any]:
    """Return some measures by the names of their columns, or refuse those that need a law.

    A user's own measures take the `subject`, which is the same model as users hold it.
    """
    chosen = with_arguments(select_measures(listed, computed="model"), ())
    measures = with_subjects(chosen, lambda _: subject)
    check_model(model, measures, needs="model")
    numbers: dict[str, Any] = {}
    for entry in measures:
        with naming_failure(entry.name, model):
            numbers |= as_numbers(entry, entry.compute(model))
    return numbers
