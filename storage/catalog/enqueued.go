package catalog

import "sync"

// Enqueued returns a channel that is closed when this process next commits something to the outbox.
func (c *Catalog) Enqueued() <-chan struct{} { return c.enqueued.next() }

// broadcast wakes all who wait for it.
type broadcast struct {
	mu   sync.Mutex
	done chan struct{}
}

func (b *broadcast) next() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.done == nil {
		b.done = make(chan struct{})
	}
	return b.done
}

func (b *broadcast) notify() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.done != nil {
		close(b.done)
		b.done = nil
	}
}
