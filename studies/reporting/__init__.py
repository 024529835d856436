"""The parts of the report that every type of study has, and the outline that puts them in order."""
