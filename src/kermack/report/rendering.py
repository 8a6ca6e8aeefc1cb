"""`render`: a Markdown file as a finished document."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from kermack.base.errors import InputError, Place, listing
from kermack.base.extras import require
from kermack.base.files import PathLike, by_extension, replacing
from kermack.base.messages import say
from kermack.base.words import translate

# Each format's module, and whether it holds slides; None if it holds either.
FORMATS = {".pdf": ("pdf", None), ".docx": ("docx", False), ".html": ("html", False), ".pptx": ("pptx", True)}
NOT_MARKDOWN = (*FORMATS, ".tex", ".typ", ".ipynb", ".kmk", ".mo", ".xcos", ".zcos")
TEXT = "report.md"


Listener = Callable[[str], None] | None


def render(
    source: PathLike,
    output: PathLike | None = None,
    *,
    slides: bool | None = None,
    lang: str | None = None,
    root: PathLike | None = None,
) -> Path:
    """Build the Markdown file `source` as PDF, DOCX, HTML or PPTX, and return the path of what was written.

    The extension of `output` picks the format; by default it is a PDF beside the source. `slides` and `lang`
    ("en" or "ru") are by default what the front matter suggests. The document may read only files within
    `root`, which is by default its own folder. A missing image, reference or bibliography gives a
    placeholder and a warning. A report's folder stands for its `report.md`.
    """
    return rendered(source, output, slides, lang, root)


def rendered(
    source: PathLike,
    output: PathLike | None,
    slides: bool | None,
    lang: str | None,
    root: PathLike | None,
    on_language: Listener = None,
) -> Path:
    """`on_language` is told the document's language, as soon as that is known."""
    source = _text_of(Path(source))
    output = source.parent / f"{source.stem}.pdf" if output is None else Path(output)
    module, holds_slides = by_extension(output, FORMATS, say("a document"))
    if slides and holds_slides is False:
        message = say("slides cannot be '{suffix}'", suffix=output.suffix)
        raise InputError(message, Place(str(output)), say("End the name with .pdf or .pptx."))
    if source.suffix.lower() in NOT_MARKDOWN:
        hint = say("Name a .md file. For a report on a model, use `kermack report`.")
        raise InputError(say("not a Markdown file"), Place(str(source)), hint)
    if root is not None and not Path(root).is_dir():
        message = say("is not a folder")
        raise InputError(message, Place(str(root)), say("Name the folder that holds the document's files."))
    translate("", lang or "en")  # an unknown language is refused before the work
    content = build(source, module, slides if holds_slides is None else holds_slides, lang, root, on_language)
    with replacing(output) as file:
        file.write(content)
    return output


def _text_of(source: Path) -> Path:
    if not source.is_dir():
        return source
    if not (source / TEXT).is_file():
        names = listing(sorted(x.name for x in source.glob("*.md")))
        hint = (
            say("Name a Markdown file. It has: {names}.", names=names)
            if names
            else say("Name a Markdown file.")
        )
        raise InputError(say("is a folder with no {name}", name=TEXT), Place(str(source)), hint)
    return source / TEXT


def require_tools() -> None:
    require("report", "pypandoc", "typst")


def build(
    source: Path,
    module: str,
    slides: bool | None = None,
    lang: str | None = None,
    root: PathLike | None = None,
    on_language: Listener = None,
) -> bytes:
    """The content of the file, from the module of `output/` that has this name."""
    require_tools()
    from kermack.report.markup import citations, formulas, numbering, pictures, raw, reading
    from kermack.report.markup.slides import drop_cues
    from kermack.report.typesetter import TOO_DEEP

    try:
        document = reading.read_document(source, Path(root or source.parent), slides, lang)
        if on_language:
            on_language(document.settings.lang)
        if "kermack" in document.source.text:  # otherwise the engine and Matplotlib are never imported
            from kermack.report.live.expansion import expand

            expand(document, drawings=module == "pdf")
        drop_cues(document, keep_notes=module == "pptx")
        raw.resolve_raw(document)
        raw.drop_instructions(document)
        pictures.find_figures(document)
        formulas.label_equations(document)
        numbering.number_elements(document)
        citations.cite(document)
        formulas.check_formulas(document)
        pictures.load_pictures(document)
        content: bytes = import_module(f"kermack.report.output.{module}").write(document)
    except RecursionError:
        raise InputError(TOO_DEEP, Place(str(source))) from None
    except InputError as error:
        raise InputError(error.message, error.place or Place(str(source)), error.hint) from None
    return content
