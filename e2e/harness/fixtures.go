package harness

import (
	"bytes"
	"database/sql"
	byteorder "encoding/binary"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"fieldgate/diffcheck/changeset"
)

// Noise returns bytes that do not compress, the same for the same seed.
func Noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data) // never fails
	return data
}

// EncodeChangeset writes a changeset that geodiff would not.
func EncodeChangeset(t testing.TB, entries ...changeset.Entry) []byte {
	t.Helper()
	var out bytes.Buffer
	w := changeset.NewWriter(&out)
	for _, e := range entries {
		if err := w.Write(e); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// OpenCatalog opens a server's SQLite catalog, for a test that makes time pass or plants what no request can.
func OpenCatalog(t *testing.T, s *Server) *sql.DB {
	db := Must(sql.Open("sqlite3", filepath.Join(s.Data, "catalog.db")))(t)
	t.Cleanup(func() { db.Close() })
	return db
}

// WithSparePage returns a database with a page that nothing refers to. That is damage, yet every row can be read.
func WithSparePage(file []byte) []byte {
	const pageSizeAt, pageCountAt = 16, 28
	file = slices.Concat(file, make([]byte, byteorder.BigEndian.Uint16(file[pageSizeAt:])))
	byteorder.BigEndian.PutUint32(file[pageCountAt:], byteorder.BigEndian.Uint32(file[pageCountAt:])+1)
	return file
}
