"""Findings for the user. Logic reads a note's code; the modules here word each code, once."""

from genotally.model.notes.note import Note, NoteKind

__all__ = ["Note", "NoteKind"]
