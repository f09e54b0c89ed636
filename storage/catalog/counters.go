package catalog

func (t *Tx) setCounter(name string, to int64) error {
	return t.Exec(`INSERT INTO counters (name, last) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET last = excluded.last`, name, to)
}

// RaiseCounter moves a counter up to n.
func (t *Tx) RaiseCounter(name string, n int64) error {
	return t.Exec(`
		INSERT INTO counters (name, last) VALUES (?, ?)
		ON CONFLICT (name) DO UPDATE SET last = excluded.last WHERE counters.last < excluded.last`, name, n)
}

// NextID returns a number that this counter has never given.
func (t *Tx) NextID(counter string) (int64, error) {
	return One(t, Value[int64], `
		INSERT INTO counters (name, last) VALUES (?, 1)
		ON CONFLICT (name) DO UPDATE SET last = counters.last + 1 RETURNING last`, counter)
}
