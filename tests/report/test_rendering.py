import re

import pytest
from defusedxml.ElementTree import fromstring
from PIL import Image

import kermack as km
from kermack.cli import main

REPORT = r"""---
title: "Отчёт: проба"
lang: ru-RU
toc: true
lof: true
documentclass: scrreprt
figureTitle: "Илл."
polyglossia-lang:
  options:
	- spelling=modern
header-includes:
  - \usepackage{float} # passed over
---

# Введение

См. рис. [-@fig:b], @tbl:t, формулу @eq:e и раздел @sec:two.

![Первая](image/plot.png){#fig:a width=40%}

# Основное {#sec:two}

1. Шаг (рис.@fig:a).
![Вторая](image\PLOT.PNG) { #fig:b width=40% }

$$
x =

\begin{cases} 1, если\ y > 0 \\ 0 \\ \end{cases}
$$ {#eq:e}

| a | b |
|---|---|
| 1 | 2 |

: Числа {#tbl:t}
"""


@pytest.mark.parametrize("suffix", [".pdf", ".docx", ".html"])
def test_every_format_has_the_same_numbers(render, suffix):
    made = render(REPORT, suffix)
    text = re.sub("<[^>]*>", "", made.text) if suffix == ".html" else made.text
    assert made.warnings == []
    assert "См. рис. 2.1, табл. 2.1, формулу (2.1) и раздел 2." in text
    for words in [
        "Илл. 1.1. Первая",
        "Илл. 2.1. Вторая",
        "Таблица 2.1. Числа",
        "(рис. 1.1)",
        "Список иллюстраций",
    ]:
        assert words in text
    assert "@" not in text


def test_a_report_has_a_title_page_and_contents_with_page_numbers(render):
    title, contents, figures, first, second = render(REPORT).pages
    assert title == "Отчёт: проба"
    assert re.search(r"Введение[ .]*4 2 Основное[ .]*5", contents)
    assert re.search(r"Вторая[ .]*5", figures)
    assert first.startswith("1 Введение")
    assert second.startswith("2 Основное")


def test_a_word_file_is_well_formed_and_has_native_formulas(render):
    parts = render(REPORT, ".docx").parts
    roots = {name: fromstring(x) for name, x in parts.items() if name.endswith((".xml", ".rels"))}
    assert roots["word/document.xml"].find(".//{*}oMath") is not None
    assert any(name.startswith("word/media/") for name in parts)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_file_saved_on_windows_gives_the_same_document(render, encoding):
    assert render(REPORT.replace("\n", "\r\n").encode(encoding), ".html").text == render(REPORT, ".html").text


def test_what_is_missing_is_shown_and_its_line_is_named(render):
    made = render(
        "---\nbibliography: no.bib\ncsl: no.csl\n---\n\n![A](gone.png)\n\n@fig:none\n\n[@who]\n\n$\\oops x$\n"
    )
    lines = sorted(int(re.search(r"doc\.md:(\d+):", warning)[1]) for warning in made.warnings)
    assert lines == [2, 3, 6, 8, 10, 12]
    for words in [
        "no image: gone.png",
        "[none?]",
        "[who?]",
        r"\oops x",
        "no bibliography: no.bib",
        "style: no.csl",
    ]:
        assert words in made.text


def test_images_are_known_by_their_content(render, tmp_path):
    Image.new("RGB", (40, 30)).save(tmp_path / "really-bmp.png", "BMP")
    (tmp_path / "d.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="40"><circle r="9"/></svg>'
    )
    (tmp_path / "notes.png").write_text("private words")
    made = render("![](really-bmp.png) ![](d.svg) ![](notes.png)", ".docx")
    assert len([name for name in made.parts if name.startswith("word/media/")]) == 2
    assert [w for w in made.warnings if "'notes.png': the file is damaged" in w] == made.warnings != []


def test_a_repeated_label_means_the_nearest_figure(render):
    figure = "![x](image/plot.png){#fig:a width=10%}\n\n"
    made = render(f"One [-@fig:a].\n\n{figure}# Next\n\nTwo [-@fig:a].\n\n{figure}")
    assert re.search(r"One 1\..*Two 2\.", made.text)
    assert "2 things are labelled" in made.warnings[0]


def test_latex_and_html_amid_the_text_are_understood(render):
    made = render(r"""\textbf{bold} H<sub>2</sub>O <file name> \eqref{eq:a}

\newpage

\begin{equation} a \\ b \label{eq:a} \end{equation}

<img src="image/plot.png" width="50">
""")
    assert made.warnings == []
    assert made.pages[0].replace(" ", "") == "boldH2O<filename>(1)1"
    assert len(made.pages) == 2


@pytest.mark.parametrize("suffix", [".pdf", ".docx", ".html", ".pptx"])
def test_a_document_cannot_fetch_run_or_include_anything(render, tmp_path, server, suffix):
    address, asked = server
    (private := tmp_path / "private.txt").write_text("PRIVATE")
    (tmp_path / "filter.lua").write_text(f"io.open([[{tmp_path / 'ran'}]], 'w')")
    (tmp_path / "child.csl").write_text(
        f'<style><citation/><link rel="independent-parent" href="{address}/p"/></style>'
    )
    made = render(
        rf"""---
title: '") #read("{private}")'
filters: [filter.lua]
template: {private}
css: {address}/css
csl: child.csl
citation-abbreviations: {address}/abbreviations
bibliography: ['{address}/bib', '{private}']
references: [{{id: a, title: Book}}]
header-includes: <script src="{address}/js"></script>
---

# Slide {{background-image="{address}/back"}}

![]({address}/image) ![]({private}) [@a]
[link](javascript:alert(1)) [x]{{onclick="alert(1)" typst:text:fill="panic()"}}

\input{{{private}}} <iframe src="{address}/frame"></iframe> $\text{{") + panic("}}$ `#panic()`{{=typst}}

```{{=html}}
<script>alert(1)</script><img src="{address}/raw">
```

```{{.python include="{private}"}}
"), panic(), ("
```
""",
        suffix,
    )
    assert asked == []
    assert not (tmp_path / "ran").exists()
    assert "Book" in made.text
    assert "PRIVATE" not in made.text
    assert not re.search(
        r"<script|<iframe|onclick|javascript:|<img src=\"http", made.text if suffix == ".html" else ""
    )


@pytest.mark.parametrize(
    ("markdown", "message"),
    [
        ("---\ntitle: a\nauthor b\n\nlang: ru\n---\n", r"doc.md:3: the front matter is not valid YAML"),
        ("---\ntitle: a\nauthor: [b\nlang: ru\n---\n", r"doc.md:[34]: the front matter is not valid YAML"),
        ("a\n\n<<<<<<< HEAD\nb\n", "doc.md:3: a merge conflict"),
        (" \n", "is empty"),
        ("x" * 2_000_001, "longer than the limit"),
        ("> " * 600 + "deep", "nested too deeply"),
        ("> " * 100 + "deep", "nested too deeply"),
        ("a\n\n`" + "x" * 200_001 + "`", "doc.md:3: more than the limit"),
    ],
    ids=range(8),
)
def test_a_refusal_names_its_cause_and_leaves_the_old_file(render, tmp_path, markdown, message):
    (tmp_path / "doc.pdf").write_text("old")
    with pytest.raises(km.InputError, match=message):
        render(markdown)
    assert (tmp_path / "doc.pdf").read_text() == "old"


def test_the_command_writes_a_pdf_beside_the_document(tmp_path):
    (tmp_path / "a.md").write_text("Words")
    for arguments, status in [([], 0), (["--slides", "-o", str(tmp_path / "a.docx")], 2)]:
        with pytest.raises(SystemExit) as leaving:
            main(["render", str(tmp_path / "a.md"), *arguments])
        assert leaving.value.code == status
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.md", "a.pdf"]


@pytest.mark.parametrize(
    "name", ["predator_prey", "sir_xcos_modelica", "sis_influenza", "threshold_island", "threshold_slides"]
)
def test_the_labs_build_unchanged(shared, tmp_path, built, name):
    for suffix in (".pdf", ".docx"):
        made = built(km.render, shared / "labs" / f"{name}.md", tmp_path / f"lab{suffix}")
        assert all(re.search("is missing|bibliography has no", warning) for warning in made.warnings)
        assert not re.search(r"@fig|\\(frac|begin|text|inst)|\{ ?#", made.text)
        assert len(made.text) > 2000


ODDS_AND_ENDS = r"""---
title: Odds^[of a title]
author: [{name: First}, Second]
abstract: |
  One.

  Two $x$.
documentclass: report
toc: true
lof: true
lot: true
---

# Heading^[a note] with [a link](#nowhere)

- # In a list

> # In a quote
>
> \newpage

Term
: Meaning ~~gone~~ [small]{.smallcaps} "quoted" `` ` ``

| a line
| another

iv) four
v) five

- [x] done
-

+-----+-----+
| wide      |
+=====+=====+
| - a | $b$ |
+-----+-----+

: Grid

|   |
|---|

```{#lst:a .modelica caption="Code"}
```

[![inner](image/plot.png){height=1cm}](#heading) ![](image/plot.png){width=0%} [empty]()

::: listing
> Not a caption
:::

::: columns
::: {.column width=3cm}
## Left
:::
:::

$\hat{}$ $\frac{}{}$ ${}^{}_{}$ $\left.\right.$ $\begin{matrix}\end{matrix}$
$\overset{=}{a}\overrightarrow{ab}$
$\operatorname{}\underline{a}\sqrt{}\not=\mathring{a}\underbrace{a}_b\pmod 2$
$\substack{a\\b}\overleftrightarrow{a}$
$$\begin{aligned}a&\\&&b\\\\c\end{aligned}\begin{matrix}1&2\\3\end{matrix}\tag{*}$$

The end, of @lst:a.
"""


@pytest.mark.parametrize(
    ("suffix", "slides"), [(".pdf", False), (".pdf", True), (".docx", False), (".pptx", True)]
)
def test_every_kind_of_markdown_builds_wherever_it_stands(render, suffix, slides):
    text = render(ODDS_AND_ENDS, suffix, slides=slides).text
    assert all(
        words in text
        for words in ["In a list", "In a quote", "Meaning", "five", "wide", "The end, of listing"]
    )


def test_latex_with_an_unclosed_brace_is_reported(render):
    (warning,) = render("Text\n\nThe state \\widetilde{M_{-} is unstable.", ".html").warnings
    assert "doc.md:3:" in warning
    assert "closing brace" in warning
