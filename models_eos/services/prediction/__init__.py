"""The path that every prediction takes. Read it in this order.

predict       checks the request, and calls the rest
selection     finds the parameter sets, and prepares each model that could answer
auto          takes the best of those models for each property and state
contest       tries them in turn, and `ranking` says which is best
uncertainty   gives each value its 95 % interval
answer        is what the caller gets
"""
