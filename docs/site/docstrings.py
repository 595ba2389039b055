"""Turns the package's docstrings into Markdown for the API reference."""

import re

import griffe

_DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.M)
_PAGE = re.compile(r"docs/([\w-]+)\.md")


class Markdown(griffe.Extension):
    """Doctests become blocks of code, and the names of the manual's pages become links."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is not None:
            text = _DOCTEST.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)
            obj.docstring.value = _PAGE.sub(r"[\g<0>](../\1.md)", text)
