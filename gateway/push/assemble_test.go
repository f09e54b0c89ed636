package push

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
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

func TestADatabaseOfSeveralChunksIsNeverTakenUnderAWrongChecksum(t *testing.T) {
	s, writer, ref := newService(t)
	file := gpkgtest.New(t)
	entry := Entry{Path: "a.gpkg", Size: int64(len(file)), Checksum: strings.Repeat("0", 40)}
	for part := range slices.Chunk(file, len(file)/2) {
		id, _, err := s.AddChunk(t.Context(), writer, ref, bytes.NewReader(part))
		check(t, err)
		entry.Chunks = append(entry.Chunks, id)
	}
	for range 2 { // the second try would be admitted if the first had kept its inspection
		_, err := s.Commit(t.Context(), writer, ref, Declaration{Uploads: []Entry{entry}})
		if invalid, ok := errors.AsType[*InvalidError](err); !ok || invalid.Decision != "" || !strings.Contains(err.Error(), "checksum") {
			t.Fatalf("got %v", err)
		}
	}
	entry.Checksum = fmt.Sprintf("%x", sha1.Sum(file))
	_, err := s.Commit(t.Context(), writer, ref, Declaration{Uploads: []Entry{entry}})
	check(t, err)
}
