"""Internal helpers that know nothing of dispatch: files, imports and the source itself."""
