"""The id of a Green Button usage point, which must tell it from those in other files too."""

import html
import re
from weakref import WeakKeyDictionary

from drsettle.io.sources.files import Source

_ADDRESS = re.compile(rb"""href\s*=\s*["']\s*([^"'<>]*UsagePoint/[^/"'<>\s]+)/?\s*["']""")
#: A number as short as this counts one customer's meters, and is not the utility's own.
_SHORT = 4

_owners: WeakKeyDictionary[Source, dict[str, set[str]]] = WeakKeyDictionary()


def ids(addresses: set[str], source: Source) -> dict[str, str]:
    """The last part of each address, or all of it if two usage points would then be alike."""
    last = {address: address.rpartition("/")[2] for address in addresses}
    apart = len({*last.values()}) == len(last)
    owners = _owners_in(source)
    return {a: last[a] if apart and len(owners.get(last[a], ())) < 2 else a for a in addresses}


def is_among(wanted: str, source: Source) -> bool:
    """Whether any of the source's files has a usage point with this id."""
    return wanted.rpartition("/")[2] in _owners_in(source)


def _owners_in(source: Source) -> dict[str, set[str]]:
    """For each last part of an address in the source's feeds, the customers who have one."""
    if source not in _owners:
        found: dict[str, set[str]] = {}
        for file in source.files if len(source.files) > 1 else ():
            if file.head(1024).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
                for address in {*_ADDRESS.findall(file.read().replace(b"\0", b""))}:
                    *above, _, last = html.unescape(address.decode(errors="replace")).split("/")
                    # Each download of one meter may come under a new subscription.
                    renewed = above[-2:-1] == ["Subscription"] and len(last) > _SHORT
                    owners = found.setdefault(last, set())
                    owners.update([] if renewed else above[-1:])
        _owners[source] = found
    return _owners[source]
