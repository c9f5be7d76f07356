"""A Griffe extension that shows a docstring's `Example:` section as code.

Griffe knows only the plural. It would read the singular as Markdown, in which `>>>` is a quotation.
"""

import re

import griffe


class Examples(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)
