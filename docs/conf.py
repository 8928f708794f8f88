"""The manual as a site: `sphinx-build -W -E docs build/site`.

The pages stay plain Markdown. The navigation is read from the tables of index.md, and the reference is written from the
docstrings, which are Markdown too.
"""

import importlib
import inspect
import re
from pathlib import Path

import attrs

DOCS = Path(__file__).parent
MODULES = [
    "outlast",
    *(f"outlast.{name}" for name in ("distributions", "discretizers", "systems", "estimators", "copulas")),
    "outlast.plots",
    "outlast.testing",
]

project = html_title = "Outlast"
extensions = ["myst_parser"]
source_suffix = {".md": "markdown"}
exclude_patterns = ["examples"]
myst_heading_anchors = 4
smartquotes = False  # it would turn --at into a dash
highlight_language = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 90
html_theme = "furo"
html_show_copyright = html_copy_source = False


def toctree(pages, caption):
    return "\n".join(["", "```{toctree}", f":caption: {caption}", ":hidden:", *pages, "```", ""])


def navigation(index):
    """A group for each section of the index, with the pages in its table's first column; and one for any left over."""
    sections = [section.partition("\n") for section in index.split("\n## ")[1:]]
    groups = {title: re.findall(r"^\| \[.*?\]\(([\w-]+)\.md\)", text, re.MULTILINE) for title, _, text in sections}
    placed = {"index"}.union(*groups.values())
    groups["More"] = sorted({page.stem for page in DOCS.glob("*.md")} - placed)
    groups["From the docstrings"] = [f"{module} <generated/{module}>" for module in MODULES]
    return "".join(toctree(pages, title) for title, pages in groups.items() if pages)


def add_navigation(app, page, source):
    if page == "index":
        source[0] += navigation(source[0])


def docstring(value):
    text = inspect.getdoc(value) or ""
    return re.sub(r"^>>> .*(?:\n.+)*", r"```pycon\n\g<0>\n```", text, flags=re.MULTILINE)


def signature(value, *, is_method=False):
    """The parameters and their defaults, as they are typed. A default that has no spelling is `...`."""
    if inspect.isclass(value) and issubclass(value, BaseException):
        return ""
    parameters = list(inspect.signature(value).parameters.values())[is_method:]
    text = str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))
    return re.sub(r"=(NOTHING|<.*? at 0x\w+>)", "=...", text)


def directive(kind, head, body, fence):
    return f"{fence}{{py:{kind}}} {head}\n\n{body}\n{fence}\n"


def members(cls, public):
    """Its documented methods and properties, but for those that a public base class already shows."""
    bases = [base for base in cls.__mro__[1:] if base in public or not base.__module__.startswith("outlast")]
    for name in dir(cls):
        member = inspect.getattr_static(cls, name)
        if name.startswith("_") or not member.__doc__ or any(hasattr(base, name) for base in bases):
            continue
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            method = getattr(cls, name)
            head = name + signature(method, is_method=inspect.isfunction(member))
            yield directive("method", head, docstring(method), "````")
        elif hasattr(member, "fget") or hasattr(member, "func"):
            yield directive("property", name, docstring(member), "````")


def entry(name, value, public):
    if inspect.isfunction(value):
        return directive("function", name + signature(value), docstring(value), "`````")
    if inspect.isclass(value):
        bases = ", ".join(f"{{py:class}}`~{public[base]}`" for base in value.__mro__[1:] if base in public)
        body = [docstring(value), f"Derives from {bases}." * bool(bases), *members(value, public)]
        return directive("class", name + signature(value), "\n\n".join(body), "`````")
    return directive("data", name, f"`{value!r}`" * attrs.has(type(value)), "`````")


def write_reference(app):
    modules = [importlib.import_module(name) for name in MODULES]
    contents = {module: {name: getattr(module, name) for name in sorted(module.__all__)} for module in modules}
    public = {
        value: f"{module.__name__}.{name}"
        for module, values in contents.items()
        for name, value in values.items()
        if inspect.isclass(value)
    }
    (DOCS / "generated").mkdir(exist_ok=True)
    for module, values in contents.items():
        entries = [entry(name, value, public) for name, value in values.items() if not inspect.ismodule(value)]
        head = [f"# {module.__name__}", f"```{{py:module}} {module.__name__}\n```", docstring(module)]
        (DOCS / "generated" / f"{module.__name__}.md").write_text("\n\n".join(head + entries), encoding="utf-8")


def setup(app):
    app.connect("builder-inited", write_reference)
    app.connect("source-read", add_navigation)
