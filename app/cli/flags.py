"""The service's advice on an upload, in the command line's spelling."""

import re

_ADVICE = re.compile(
    r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""  # the user's own text, which stays as it is
    r"|\b(?P<switch>header|row_labels|clicks|allow_empty)=(?P<state>true|false)"
    r"|\b(?P<name>(?:row|column|value|treatment|title|label|hidden)_field\b=?"
    r"|(?:layout|missing|duplicates|bad_lines|decimal|delimiter|encoding|sheet|min_value|max_value)=)"
)


def as_flags(text: str) -> str:
    """`set bad_lines=skip` becomes `set --bad-lines=skip`."""
    return _ADVICE.sub(_flag, text)


def _flag(match: re.Match[str]) -> str:
    name = match["switch"] or match["name"]
    if not name:
        return match[0]
    return ("--no-" if match["state"] == "false" else "--") + name.replace("_", "-")
