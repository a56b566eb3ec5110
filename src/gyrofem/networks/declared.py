"""What a file's comments say that its S is referred to. The option line cannot tell a nominal R from a true one."""

import re
from typing import Literal

import skrf

Declared = Literal["modal", "renormalised"] | None
_HEAD = 20_000
_MODAL = re.compile(r"^[! \t]*(?:Modal S\b|Data is not renormali[sz]ed)", re.I | re.M)
_RENORMALISED = re.compile(r"^[! \t]*(?:Renormalised S\.|Restated for R \S+ from (?:power|pseudo) waves)", re.M)


def declared_in(text: str) -> Declared:
    """From the words with which gyrofem and HFSS head their files."""
    head = text[:_HEAD]
    return "modal" if _MODAL.search(head) else "renormalised" if _RENORMALISED.search(head) else None


def declared_by(network: skrf.Network) -> Declared:
    """Of a network that `simulate` gave, or that scikit-rf read. The latter may have been renormalised since."""
    if hasattr(network, "port_kinds"):
        return "modal" if network.s_def == "traveling" else "renormalised"
    declared = declared_in(network.comments or "")
    was_renormalised = getattr(network, "gamma", None) is not None and (network.z0 == network.z0[0, 0].round(1)).all()
    return None if declared == "modal" and was_renormalised else declared
