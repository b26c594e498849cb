"""Filling an HTML template, so that users' text stays text."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from hlmpi.briefing.content import amount, percent


def render_page(package: str, template: str, **values: object) -> bytes:
    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(amount=amount, percent=percent)
    return environment.get_template(template).render(values).encode(errors="replace")
