package rules

// mapAll returns what f makes of each item, and nil for none.
func mapAll[From, To any](items []From, f func(From) To) (mapped []To) {
	for _, item := range items {
		mapped = append(mapped, f(item))
	}
	return mapped
}

// distinct returns what f makes of the items, in order, each once.
func distinct[From any, To comparable](items []From, f func(From) To) (mapped []To) {
	seen := map[To]bool{}
	for _, item := range items {
		if next := f(item); !seen[next] {
			seen[next] = true
			mapped = append(mapped, next)
		}
	}
	return mapped
}
