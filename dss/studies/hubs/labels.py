"""Words in a micro-hub plan's tables. They stand apart so that a page need not load the solver."""

CONTRACTORS_LABEL = "Contractors"
ALL_DAY = "all day"
