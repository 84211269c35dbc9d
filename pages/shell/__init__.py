"""The frame around every page: navigation, sidebar, toolbar and lessons."""
