package diffcheck

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
)

// overlay is a database file made of a base, which is never written, and the pages written over it.
type overlay struct {
	header
	base     Source
	baseSize int64 // how much of the base still shows; truncation lowers it
	size     int64
	slots    map[uint32]int64 // page number to offset in written
	written  scratch
}

func newOverlay(base Source) (*overlay, error) {
	h, err := readHeader(base)
	if err != nil {
		return nil, err
	}
	size := base.Size()
	return &overlay{header: h, base: base, baseSize: size, size: size, slots: map[uint32]int64{}}, nil
}

func (o *overlay) Size() int64 { return o.size }

func (o *overlay) pageAt(off int64) uint32 { return uint32(off/o.pageSize) + 1 }

func (o *overlay) ReadAt(p []byte, off int64) (int, error) {
	if off < 0 {
		return 0, fs.ErrInvalid
	}
	n := 0
	for n < len(p) && off < o.size {
		read, err := o.readRun(p[n:n+int(min(int64(len(p)-n), o.size-off))], off)
		if err != nil {
			return n, err
		}
		n, off = n+read, off+int64(read)
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// readRun reads as much of p as comes from one place.
func (o *overlay) readRun(p []byte, off int64) (int, error) {
	want, within := int64(len(p)), off%o.pageSize
	run := min(want, o.pageSize-within)
	if slot, ok := o.slots[o.pageAt(off)]; ok {
		return int(run), readFull(&o.written, p[:run], slot+within)
	}
	if off >= o.baseSize {
		clear(p[:run])
		return int(run), nil
	}
	for want = min(want, o.baseSize-off); run < want; run = min(want, run+o.pageSize) {
		if _, ok := o.slots[o.pageAt(off+run)]; ok {
			break
		}
	}
	return int(run), readFull(o.base, p[:run], off)
}

// WriteAt takes one whole page, which is all that SQLite writes to a database.
func (o *overlay) WriteAt(p []byte, off int64) (int, error) {
	if int64(len(p)) != o.pageSize || off%o.pageSize != 0 {
		return 0, fmt.Errorf("write of %d bytes at %d is not one page", len(p), off)
	}
	slot, ok := o.slots[o.pageAt(off)]
	if !ok {
		slot = o.written.Size()
		o.slots[o.pageAt(off)] = slot
	}
	o.size = max(o.size, off+o.pageSize)
	return o.written.WriteAt(p, slot)
}

func (o *overlay) Truncate(size int64) error {
	o.size, o.baseSize = size, min(o.baseSize, size)
	maps.DeleteFunc(o.slots, func(page uint32, _ int64) bool { return page >= o.pageAt(size) })
	return nil
}

// pages lists every page that does not come from the base. That includes
// those which SQLite skipped when it grew the file; they read as zeros.
func (o *overlay) pages() []uint32 {
	pages := slices.Collect(maps.Keys(o.slots))
	for page := o.pageAt(o.baseSize); page < o.pageAt(o.size); page++ {
		pages = append(pages, page)
	}
	slices.Sort(pages)
	return slices.Compact(pages)
}

func (o *overlay) Close() error { return o.written.Close() }
