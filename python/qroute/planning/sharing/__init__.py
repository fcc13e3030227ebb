"""The max-min fair schedule on given repeaters, by stabilised column generation on two levels.

A schedule divides the time among slots, and a slot is a set of routes that can run side by side.

- `column_generation` has the loop, and `schedule` runs it for the user.
- `master` is the restricted master problem, an LP whose columns are slots.
- `pricing_slots` is its pricing problem, a weighted set packing that `set_packing` solves.
- `list_scheduling` makes the first slots.
- `relaxation` is the path-flow LP, whose columns are routes and whose duals price the sites.
- `pricing_routes` is the pricing problem of that LP, a route search that knows the prices.
- `lagrangian_bound` turns any duals into an upper bound, which alone proves a schedule optimal.
- `branching` closes the gap that remains between the path flow and a schedule.
- `rescheduling` starts a solver on other repeaters, or after a fault.
- `columns` holds the routes, `initial_columns` finds the first, and `scaling` sets the LPs' units.

docs/algorithms/sharing.md has the argument.
"""
