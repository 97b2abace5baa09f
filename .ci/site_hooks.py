"""Adds the pages at the repository's root to the site, so that MkDocs checks their links too."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
# MkDocs would take a page named README.md for the home page.
NAMES_IN_SITE = {"README.md": "overview.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Copy each root page into the site, with its links made relative to docs/."""
    for name, name_in_site in NAMES_IN_SITE.items():
        text = (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, name_in_site, content=text))
    return files
