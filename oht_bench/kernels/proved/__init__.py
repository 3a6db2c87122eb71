"""The loops of the proved tests. docs/proof.md has their definition, in the same words."""
