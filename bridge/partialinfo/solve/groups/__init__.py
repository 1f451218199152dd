"""Models whose equations hold the expectations of different groups of agents.

Such a model is the full-information one with a *wedge* on the right of each equation: what its expectation terms would
be under full information, less the average of what the group's members expect. Given a wedge, the economy's response
and each group's Kalman filter give a new one, and an equilibrium is a fixed point. docs/groups.md has the method.
"""
