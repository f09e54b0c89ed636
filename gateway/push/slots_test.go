package push

import (
	"sync/atomic"
	"testing"
	"testing/synctest"

	"fieldgate/storage/catalog"
)

func TestLargeInspectionsTakeTurnsAndHoldUpNoSmallOne(t *testing.T) {
	huge := catalog.Content{Size: 1 << 30}
	oneFeature := &edit{Entry: Entry{IsDiff: true, Size: 100}, old: huge}
	for name, large := range map[string]*edit{
		"a large diff":                  {Entry: Entry{IsDiff: true, Size: largeUpload}},
		"a large new file":              {Entry: Entry{Size: largeUpload}},
		"a small file over a large one": {Entry: Entry{Size: 100}, old: huge},
	} {
		synctest.Test(t, func(t *testing.T) {
			s, finish := newSlots(), make(chan struct{})
			defer close(finish)
			// queue starts two inspections more than there is room for, and counts those that get a turn.
			queue := func(e *edit, room int) *atomic.Int64 {
				began := new(atomic.Int64)
				for range room + 2 {
					go func() {
						defer s.take(e)()
						began.Add(1)
						<-finish
					}()
				}
				return began
			}
			want := func(what string, began *atomic.Int64, n int) {
				if synctest.Wait(); began.Load() != int64(n) {
					t.Errorf("%s: %d %s have begun, want %d", name, began.Load(), what, n)
				}
			}
			larges := queue(large, cap(s.large))
			want("large ones", larges, cap(s.large))
			finish <- struct{}{}
			want("large ones, after one ended,", larges, cap(s.large)+1)
			want("small ones", queue(oneFeature, cap(s.small)), cap(s.small))
		})
	}
}

func TestAJudgementQueuesOnlyOnceItReadsMuch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		queue := make(chan struct{}, 1)
		first, second := turn{queue: queue}, turn{queue: queue}
		first.await(largeUpload)
		first.await(largeUpload) // it has its turn already
		second.await(largeUpload - 1)

		var began atomic.Bool
		go func() {
			defer second.end()
			second.await(largeUpload)
			began.Store(true)
		}()
		if synctest.Wait(); began.Load() {
			t.Error("it has begun out of turn")
		}
		first.end()
		if synctest.Wait(); !began.Load() || len(queue) != 0 {
			t.Errorf("begun: %t, with %d turns still taken", began.Load(), len(queue))
		}
	})
}
