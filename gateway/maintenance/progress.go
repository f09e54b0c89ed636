package maintenance

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// Progress tells how far a long step has come, in a line about once a second. It is safe for concurrent use.
type Progress struct {
	out               io.Writer
	what              string
	allItems, allSize int64

	mu          sync.Mutex
	items, size int64
	told        time.Time
}

// NewProgress starts a step such as "Copying blobs", of that many items and bytes.
// A total that is not known is 0. With a nil writer nothing is told.
func NewProgress(out io.Writer, what string, items, bytes int64) *Progress {
	if out == nil {
		out = io.Discard
	}
	return &Progress{out: out, what: what, allItems: items, allSize: bytes, told: time.Now()}
}

// Add counts one more item, of that many bytes.
func (p *Progress) Add(bytes int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.items++
	p.size += bytes
	if time.Since(p.told) >= time.Second {
		p.tell()
	}
}

// Done tells the final count.
func (p *Progress) Done() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.tell()
}

func (p *Progress) tell() {
	p.told = time.Now()
	line := fmt.Sprintf("%s: %d", p.what, p.items)
	if p.allItems > 0 {
		line += fmt.Sprintf(" of %d", p.allItems)
	}
	if p.size > 0 {
		line += fmt.Sprintf(", %.1f", float64(p.size)/1e6)
		if p.allSize > 0 {
			line += fmt.Sprintf(" of %.1f", float64(p.allSize)/1e6)
		}
		line += " MB"
	}
	_, _ = fmt.Fprintln(p.out, line) // the work matters more than its report
}
