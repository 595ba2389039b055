"""The formats of published benchmark collections. docs/benchmark-files.md describes them."""
