"""An archive that listens: the catalog, its workers, its pages and its API."""
