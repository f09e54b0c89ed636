package content

import (
	"fmt"
	"syscall"
)

// diskReserve is what uploads leave free on the local disk. The catalog, which is
// usually on the same one, needs room even to forget an upload.
const diskReserve = 8 << 20

// CheckRoom returns ErrUnavailable, with syscall.ENOSPC, unless the local disk can take that many more bytes.
func (s *Store) CheckRoom(bytes int64) error {
	free, known := s.spool.Free()
	if known && free < diskReserve+bytes {
		return fmt.Errorf("%w: the data folder has %d bytes free: %w", ErrUnavailable, free, syscall.ENOSPC)
	}
	return nil
}
