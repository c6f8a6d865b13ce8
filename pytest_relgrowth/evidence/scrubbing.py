"""Ids and messages, cleaned and cut once, as they come in."""

import os
import re

from pytest_relgrowth.text import clean, short_hash

_LONGEST_ID = 300
# xdist's --dist=loadgroup appends the group to the id.
_GROUP = re.compile(r"(::.*)@[^\]/]*$")
# Shorter values, such as "true" or "root", would match by chance.
_SHORTEST_SECRET = 8
_ADDRESS = re.compile(r"\b0x[0-9a-fA-F]{6,16}\b|(?<=\bid=')\d+")
_TEMPORARY = re.compile(
    r"(?:(?<![\w./])(?:/private)?(?:/tmp|/var/tmp|/var/folders)|[^\s'\"(=]*(?:\\Temp\\|pytest-of-))"
    r"[^\s'\",)]*"
)


def case_id(nodeid: str) -> str:
    """Return a printable id of bounded length, which is still unique."""
    if "@" in nodeid[-100:] and len(nodeid) <= _LONGEST_ID:
        nodeid = _GROUP.sub(r"\1", nodeid)
    text = clean(nodeid, _LONGEST_ID)
    if text == nodeid:
        return nodeid
    return f"{text}#{short_hash(nodeid)}"


def scrub(message: str) -> str:
    """Keep the first line, without the environment's values or what differs from run to run."""
    text = message[:4000]
    secrets = [value for value in os.environ.values() if len(value) >= _SHORTEST_SECRET]
    text = _TEMPORARY.sub("<tmp>", _ADDRESS.sub("<address>", text))
    for value in sorted(secrets, key=len, reverse=True):
        text = text.replace(value, "<env>")
    return clean(text.strip().partition("\n")[0], 200)
