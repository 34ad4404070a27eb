"""Reading a report as its reader does."""

import html
import re


def words(page, section):
    """The text of one section."""
    inner = re.search(f'<section id="{section}">(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", inner)).split())
