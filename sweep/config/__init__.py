"""From a user's config to a study, with every mistake reported at once."""
