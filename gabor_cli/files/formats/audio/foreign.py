"""The name under which the CSV reader imports the table of refusals."""

from gabor_cli.files.formats.unread import known_refusal

__all__ = ["known_refusal"]
