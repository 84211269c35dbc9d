"""The parts of the page on option chains."""
