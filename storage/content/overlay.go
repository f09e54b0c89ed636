package content

import (
	"slices"
	"sort"
)

// An overlay turns one version of a file into a later one: cut the file to keep
// bytes, pad it with zeros to size, then write the runs. A patch is an overlay,
// so are several patches in a row, and a base is one that keeps nothing.
type overlay struct {
	size int64
	keep int64
	runs []run // ascending, apart, not empty, within size
}

// A run is a range of the file whose bytes lie together in one blob.
type run struct {
	start, end int64
	blob       *Blob
	at         int64 // where in the blob the byte at start is
}

// from returns the part of r that begins at offset.
func (r run) from(offset int64) run {
	return run{start: offset, end: r.end, blob: r.blob, at: r.at + offset - r.start}
}

// baseOverlay lays blobs end to end.
func baseOverlay(blobs []Blob) (overlay, error) {
	var o overlay
	for _, b := range blobs {
		if err := b.checkRecord(); err != nil {
			return overlay{}, err
		}
		if b.Size > 0 {
			o.runs = append(o.runs, run{start: o.size, end: o.size + b.Size, blob: &b})
			o.size += b.Size
		}
	}
	return o, nil
}

// flatten returns one overlay with the effect of a chain of at least one, oldest
// first. It starts from the newest, because the old ones tend to be the large ones.
func flatten(chain []overlay) overlay {
	flat := chain[len(chain)-1]
	for _, older := range slices.Backward(chain[:len(chain)-1]) {
		flat = flat.over(older)
	}
	return flat
}

// over returns the effect of older and then o. It changes neither.
func (o overlay) over(older overlay) overlay {
	runs := make([]run, 0, len(o.runs)+len(older.runs))
	newer := o.runs
	var done int64 // every byte before this one is settled
	for _, old := range older.runs {
		old.end = min(old.end, o.keep)
		for done < old.end && old.start < old.end {
			start := max(old.start, done)
			if len(newer) > 0 && newer[0].start <= start {
				runs, done, newer = append(runs, newer[0]), newer[0].end, newer[1:]
				continue
			}
			visible := old.from(start)
			if len(newer) > 0 {
				visible.end = min(visible.end, newer[0].start)
			}
			runs, done = append(runs, visible), visible.end
		}
	}
	return overlay{size: o.size, keep: min(o.keep, older.keep), runs: append(runs, newer...)}
}

// runsFrom returns the runs that end after offset.
func (o overlay) runsFrom(offset int64) []run {
	return o.runs[sort.Search(len(o.runs), func(i int) bool { return o.runs[i].end > offset }):]
}
