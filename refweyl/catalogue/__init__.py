"""Named test problems, with their closed forms and published eigenvalues. Pryce's sixty are among them."""

from refweyl.catalogue.entries import Entry, Published, entries, entry, problem

__all__ = ["Entry", "Published", "entries", "entry", "problem"]
