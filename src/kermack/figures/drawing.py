"""A model as a diagram: of its compartments, or of blocks."""

from __future__ import annotations

import os
from pathlib import Path

from matplotlib.figure import Figure

from kermack.base.files import PathLike
from kermack.base.source import read_bytes
from kermack.base.words import translate
from kermack.figures import blocks as block_figures
from kermack.figures import compartments
from kermack.figures.files import check_path
from kermack.figures.style import save_figure, styled
from kermack.formats.xcos import is_xcos
from kermack.formats.xcos.files.document import read_diagram
from kermack.formats.xcos.generation.design import design
from kermack.formats.xcos.reader import with_state_names
from kermack.loading import load
from kermack.model.model import Model


def draw(
    model: Model | PathLike, path: PathLike | None = None, *, blocks: bool | None = None, lang: str = "en"
) -> Figure:
    """The compartments of a model and the flows between them; or, with `blocks`, its block diagram.

    An Xcos file is by default drawn as its author laid it out, even if it has blocks that cannot be run.
    Its integrators get the names that their states have in results.
    The figure is saved if a `path` is given, as SVG, PNG or PDF.
    """
    check_path(path)
    left_out = translate("Events are not shown.", lang)
    with styled():
        if isinstance(model, str | os.PathLike) and blocks is not False and is_xcos(model):
            diagram = read_diagram(read_bytes(Path(model)), str(model))
            figure = block_figures.draw(with_state_names(diagram, str(model)))
        else:
            model = model if isinstance(model, Model) else load(model)
            remark = left_out if any(event.assignments for event in model.events) else ""
            figure = (
                block_figures.draw(design(model), remark)
                if blocks
                else compartments.draw(model, remark, lang)
            )
    if path is not None:
        save_figure(figure, path)
    return figure
