package content

// CacheStats counts the uses of a blob that found it in the cache or not, and what the cache holds.
type CacheStats struct{ Hits, Misses, Bytes int64 }

// CacheStats returns the figures since the Store was opened. A folder has no cache, and gives zeros.
func (s *Store) CacheStats() CacheStats {
	c := s.cache
	if c == nil {
		return CacheStats{}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return CacheStats{Hits: c.hits, Misses: c.misses, Bytes: c.files.Weight()}
}
