"""The course: its lessons, the runs that they show, the glossary and the table of notation."""
