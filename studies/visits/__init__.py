"""The engine of the studies whose subjects are scored at scheduled visits. A type subclasses `study.VisitStudy`."""
