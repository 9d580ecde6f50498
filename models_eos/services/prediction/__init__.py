"""The path that every prediction takes. Read it in this order.

predict       checks the request, and calls the rest
selection     finds the parameter sets, and prepares each model that could answer
auto          lists the candidates for each property, and `phases` decides the stable phase
contest       tries them in the order of their measured errors, by the `kinds` of fluid and state
uncertainty   gives each value its 95 % interval
choosing      takes each winner's values, and `promise` flags those that have no checked interval
answer        is what the caller gets
"""
