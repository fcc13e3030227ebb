"""Where to put repeaters, how pairs share them, and how good they must be.

`api` has the public calls. Each question has its own algorithm:

- `placement`: the cheapest sites for one pair at a time, as an implicit hitting set problem.
- `sharing`: the max-min fair schedule on given repeaters, by stabilised column generation.
- `joint`: the cheapest repeaters for all pairs at once, by logic-based Benders decomposition.
- `frontier`: key against cost, by one of those placements for each budget.
- `requirement`: the least demanding value of a hardware parameter, by bisection.
- `assessment`: what given repeaters deliver, also after each of the `faults`.

They know routes only through a `Router`, and remember them in a `routes.RouteCache`. Sites are
numbers, and costs are the whole numbers of `costs`.
"""
