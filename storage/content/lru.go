package content

import (
	"math"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// lru holds values up to a total weight, and drops the least recently used.
// Its owner does the locking.
type lru[K comparable, V any] struct {
	*simplelru.LRU[K, V]
	weigh         func(V) int64
	weight, limit int64
}

// newLRU returns an empty lru, which calls dropped for each value that leaves it.
func newLRU[K comparable, V any](limit int64, weigh func(V) int64, dropped func(K, V)) *lru[K, V] {
	l := &lru[K, V]{weigh: weigh, limit: limit}
	// NewLRU fails only on a count below one.
	l.LRU, _ = simplelru.NewLRU(math.MaxInt, func(key K, value V) {
		l.weight -= weigh(value)
		dropped(key, value)
	})
	return l
}

// keep adds a value, unless the key has one.
func (l *lru[K, V]) keep(key K, value V) {
	if l.Contains(key) {
		return
	}
	l.Add(key, value)
	l.weight += l.weigh(value)
	for l.weight > l.limit {
		l.RemoveOldest()
	}
}
