"""The user's inputs as the texts of a link: fields, parsing and the pin."""
