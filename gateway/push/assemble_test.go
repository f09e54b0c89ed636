package push

import (
	"strings"
	"testing"
)

func TestAFileShortOfWholeChunksIsRefusedWithAWayOut(t *testing.T) {
	s, writer, ref := newService(t)
	for missing, advised := range map[int64]bool{2 * MaxChunkSize: true, 1: false} {
		entry, err := s.AddFile(t.Context(), writer, ref, "blank.tif", strings.NewReader("tail"))
		check(t, err)
		entry.Size += missing
		_, err = s.Commit(t.Context(), writer, ref, Declaration{Uploads: []Entry{entry}})
		if err == nil || strings.Contains(err.Error(), "compressed") != advised {
			t.Errorf("%d bytes short: got %v", missing, err)
		}
	}
}
