"""The material type, the built-in library, and materials from users' files."""
