"""Looking into the folders that jobs write."""

from rainband.core.manifest import NAME


def contents(folder):
    """Give the text of every file below a folder, but for rainband's lists, by its path."""
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != NAME)
    return {file.relative_to(folder).as_posix(): file.read_text("latin-1") for file in files}
