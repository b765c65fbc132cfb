"""`netsim info`: the health check of a packing."""

from typing import Any

import netsim
from netsim._contacts import label_clusters


def inspect_packing(packing: netsim.Packing, gap: float | None) -> dict[str, Any]:
    contacts = netsim.find_contacts(packing, gap)
    return {
        "particles": len(packing),
        "contacts": len(contacts),
        "clusters": int(label_clusters(len(packing), contacts.pairs).max()) + 1,
        "coordination": 2 * len(contacts) / len(packing),
    }
