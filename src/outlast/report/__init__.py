"""Tables, figures and pages. All formatting lives here."""

from outlast.core.result import Result


def _render_html(result: Result) -> str:
    # Imported late, so that only a notebook pays for it.
    from outlast.report.notebook import notebook_html

    return notebook_html(result)


Result._render_html = _render_html
