"""The best repeaters for all pairs at once, by logic-based Benders decomposition.

`benders_master` chooses the count of repeaters at each site, and `benders_subproblem` schedules
them by column generation. `benders_cuts` learns from each plan that fails, and `capacity_expansion`
is the LP relaxation of the whole.

`annealing` finds good plans early. It starts from `slope_scaling`, takes its steps from `moves`,
judges them by `screening` or `screening_faults`, and leaves real schedules to `trials`.

`search` divides the work among them all. docs/algorithms/joint-placement.md has the argument.
"""
