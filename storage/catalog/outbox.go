package catalog

import (
	"sync"
	"time"
)

// Delivery is something in the outbox.
type Delivery struct {
	ID       int64
	Payload  string
	Attempts int // those begun, so a claimed one counts
	Created  time.Time
}

// Enqueue puts something in the outbox, due at once.
func (t *Tx) Enqueue(kind, payload string) error { return t.enqueue(kind, payload, false) }

// EnqueueSecret is Enqueue for a payload that no dump may hold.
func (t *Tx) EnqueueSecret(kind, payload string) error { return t.enqueue(kind, payload, true) }

func (t *Tx) enqueue(kind, payload string, secret bool) error {
	id, err := t.nextID("outbox")
	if err != nil {
		return err
	}
	t.enqueued = true
	return t.exec(`INSERT INTO outbox (id, kind, payload, attempts, created_at, due_at, secret) VALUES (?, ?, ?, 0, ?, ?, ?)`,
		id, kind, payload, t.Now, t.Now, secret)
}

// NextDue returns when the first delivery of that kind is due, or the zero time if there is none.
func (t *Tx) NextDue(kind string) (time.Time, error) {
	return one(t, value[time.Time], `SELECT min(due_at) FROM outbox WHERE kind = ?`, kind)
}

// ClaimDelivery returns the delivery of that kind that has been due longest, or ErrNotFound.
// No other process gets it before the lease is over.
func (t *Tx) ClaimDelivery(kind string, lease time.Duration) (Delivery, error) {
	return one(t, func(d *Delivery) []any { return []any{&d.ID, &d.Payload, &d.Attempts, &d.Created} }, `
		UPDATE outbox SET due_at = ?, attempts = attempts + 1
		WHERE due_at <= ? AND id = (SELECT id FROM outbox WHERE kind = ? ORDER BY due_at, id LIMIT 1)
		RETURNING id, payload, attempts, created_at`, t.Now.Add(lease), t.Now, kind)
}

// PostponeDelivery makes a delivery due after that wait.
func (t *Tx) PostponeDelivery(id int64, wait time.Duration) error {
	return t.exec(`UPDATE outbox SET due_at = ? WHERE id = ?`, t.Now.Add(wait), id)
}

// HoldDeliveries makes none of that kind due before that wait is over.
func (t *Tx) HoldDeliveries(kind string, wait time.Duration) error {
	return t.exec(`UPDATE outbox SET due_at = ? WHERE kind = ? AND due_at < ?`, t.Now.Add(wait), kind, t.Now.Add(wait))
}

// DeleteDelivery takes a delivery out of the outbox.
func (t *Tx) DeleteDelivery(id int64) error { return t.exec(`DELETE FROM outbox WHERE id = ?`, id) }

// DeleteOverdue takes out whatever has been due for that long.
func (t *Tx) DeleteOverdue(by time.Duration) error {
	return t.exec(`DELETE FROM outbox WHERE due_at <= ?`, t.Now.Add(-by))
}

// Enqueued returns a channel that is closed when this process next commits something to the outbox.
func (c *Catalog) Enqueued() <-chan struct{} { return c.enqueued.next() }

// bell wakes all who wait for it.
type bell struct {
	mu   sync.Mutex
	rung chan struct{}
}

func (b *bell) next() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.rung == nil {
		b.rung = make(chan struct{})
	}
	return b.rung
}

func (b *bell) ring() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.rung != nil {
		close(b.rung)
		b.rung = nil
	}
}
