grid:
	n: 10
