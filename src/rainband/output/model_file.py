"""model.json: a model as readable, editable text."""

import json
from pathlib import Path
from typing import Any

from rainband.core.drafts import written_whole
from rainband.core.errors import InputError
from rainband.core.files import PathLike, check_ending, check_writable, existing_file, naming_file
from rainband.models.document import from_document, to_document
from rainband.models.rainfall_model import RainfallModel
from rainband.models.single_site.published import published_model
from rainband.tabular.tables import refuse_repeats


def save_model(model: RainfallModel, path: PathLike) -> None:
    """Write a model as readable JSON. That file alone is enough to simulate from.

    Parameters
    ----------
    model
        The ``.model`` of a fit or of a perturbation, or one from `load_model`.
    path
        The file to write. An earlier file is replaced only when the new one is whole.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> rb.save_model(model, "copy.json")
    >>> rb.load_model("copy.json").seasons == model.seasons
    True
    """
    if not isinstance(model, RainfallModel):
        raise InputError("Expected a model, then a path. The model of a fit is its .model.")
    check_model_path(path)
    text = json.dumps(to_document(model), indent=2, ensure_ascii=False, allow_nan=False)
    with written_whole(path) as draft:
        draft.write_text(f"{text}\n", encoding="utf-8")


def check_model_path(path: PathLike) -> None:
    """Refuse, before a model is made, a place or a name that it could not be saved under."""
    check_ending(path, "A model", "JSON")
    check_writable(path)


def load_model(path: PathLike) -> RainfallModel:
    """Read and check a model that `save_model` wrote, or that was edited since.

    Parameters
    ----------
    path
        The model's JSON file. If there is no such file, it may name a published model, such as
        ``"kelburn"``.

    Returns
    -------
    RainfallModel
        The model, ready for `simulate`.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> model.network.ids
    ('S1', 'S2', 'S3', 'S4', 'S5', 'S6')
    >>> len(rb.load_model("kelburn").network)
    1
    """
    name = str(path)
    if name.isidentifier() and not Path(name).exists():
        return published_model(name)
    file = existing_file(path, "a model")
    with naming_file(file):
        try:
            document = json.loads(file.read_bytes(), object_pairs_hook=_without_repeats)
        except (json.JSONDecodeError, UnicodeError) as error:
            raise InputError(
                f"It is damaged, or is not a model file ({error}). Mend it, or fit again."
            ) from error
        return from_document(document)


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    refuse_repeats((key for key, _ in items), "keys")
    return dict(items)
