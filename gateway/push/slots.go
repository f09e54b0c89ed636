package push

import "runtime"

// largeUpload is the size from which an inspection takes long enough to keep others waiting.
const largeUpload = 16 << 20

// slots bound the inspections that run at once, each of which holds a few
// megabytes and keeps a core busy. Large uploads queue apart, so that no number
// of them holds up a crew's small edits.
type slots struct{ small, large chan struct{} }

func newSlots() slots {
	cores := runtime.GOMAXPROCS(0)
	return slots{small: make(chan struct{}, 4*cores), large: make(chan struct{}, max(2, cores/2))}
}

// take waits for the upload's turn, and returns the function that ends it.
func (s slots) take(e *edit) (release func()) {
	queue, read := s.small, e.Size
	if !e.IsDiff {
		read += e.old.Size
	}
	if read >= largeUpload {
		queue = s.large
	}
	queue <- struct{}{}
	return func() { <-queue }
}

// turn is a judgement's place among the large inspections. Most read little, and never take it.
type turn struct {
	queue chan struct{}
	taken bool
}

// await holds up a judgement that is about to read that many bytes.
func (t *turn) await(size int64) {
	if size >= largeUpload && !t.taken {
		t.queue <- struct{}{}
		t.taken = true
	}
}

func (t *turn) end() {
	if t.taken {
		<-t.queue
	}
}
