"""What plugins are written against: types, hooks and the fast primitives."""
