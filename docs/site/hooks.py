"""What MkDocs adds to the pages: equations as MathML, their font, and CONTRIBUTING.md."""

import html
import logging
import re
from importlib.metadata import distribution
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

log = logging.getLogger("mkdocs.hooks")

_INLINE = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>([.,;:)]*)', re.S)
_DISPLAY = re.compile(r'<div class="arithmatex">\\\[(.*?)(?:\\tag\{(\w+)\})?\s*\\\]</div>', re.S)


def on_files(files, config):
    guide = Path(config.config_file_path).with_name("CONTRIBUTING.md").read_text("utf-8")
    files.append(File.generated(config, "contributing.md", content=guide.replace("](docs/", "](")))
    # MathML needs a font with a MATH table, and not every reader has one. ziamath ships STIX Two.
    font = distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")
    files.append(File.generated(config, "site/math.ttf", content=font.read_bytes()))
    return files


def on_page_content(content, page, **_):
    def mathml(tex: str, display: str) -> str:
        markup = convert(html.unescape(tex), display=display)
        if "\\" in markup:
            log.warning("%s: unknown command in the equation %s", page.file.src_uri, tex)
        return markup

    def equation(found: re.Match[str]) -> str:
        number = f"<span>({found[2]})</span>" if found[2] else ""
        return f'<div class="equation"><div>{mathml(found[1], "block")}</div>{number}</div>'

    def inline(found: re.Match[str]) -> str:
        # A browser would break the line between a formula and its full stop.
        return f'<span class="formula">{mathml(found[1], "inline")}{found[2]}</span>'

    # In a table, GitHub needs this backslash and drops it. Python-Markdown would show it.
    content = content.replace(r"<code>\|</code>", "<code>|</code>")
    return _INLINE.sub(inline, _DISPLAY.sub(equation, content))
