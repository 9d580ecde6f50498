"""Links, counts and lists for the templates. They are built in, so no template loads them."""

from collections.abc import Iterable, Sized
from typing import Any
from urllib.parse import quote, urlencode

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

register = template.Library()


@register.simple_tag
def url_with(route: str, *args: Any, **query: Any) -> str:
    """Like `url`, but the keywords make the query string."""
    return f"{reverse(route, args=args)}?{urlencode(query, quote_via=quote)}"


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, route: str, label: str) -> SafeString:
    """A link to a section of the site, marked if the page lies within that section."""
    address = reverse(route)
    request = context.get("request")  # the page for a server error has none
    if request and request.path.startswith(address):
        return format_html('<a href="{}" aria-current="page">{}</a>', address, label)
    return format_html('<a href="{}">{}</a>', address, label)


@register.filter
def link(record: Any, text: Any = None) -> SafeString:
    """A link to a record's page, or only the text if the record is absent or not stored."""
    text = record if text is None else text
    if not record or record.pk is None:
        return format_html("{}", text)
    return format_html('<a href="{}">{}</a>', record.get_absolute_url(), text)


@register.filter
def links(records: Iterable[Any], separator: str) -> SafeString:
    return format_html_join(separator, "{}", ((link(record),) for record in records))


@register.filter
def name_links(records: Iterable[Any], separator: str) -> SafeString:
    """Like `links`, with each record's `name` as the text."""
    return format_html_join(separator, "{}", ((link(record, record.name),) for record in records))


@register.filter
def counted(count: int, noun: str) -> str:
    """'1 point' or '1,200 points'. An irregular plural follows a comma: "density,densities"."""
    singular, _, plural = noun.partition(",")
    if count == 1:
        return f"1 {singular}"
    return f"{count or 0:,} {plural or singular + 's'}"


@register.filter
def beyond(items: Sized, shown: int) -> int:
    """How many items are left when only the first few are shown."""
    return max(0, len(items) - shown)
