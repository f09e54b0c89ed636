package e2e

import (
	"bytes"
	"database/sql"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"fieldgate/diffcheck/changeset"
)

// noise returns bytes that do not compress, the same for the same seed.
func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data) // never fails
	return data
}

// encode writes a changeset that geodiff would not.
func encode(t testing.TB, entries ...changeset.Entry) []byte {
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

// catalogOf opens a server's SQLite catalog, for a test that makes time pass or plants what no request can.
func catalogOf(t *testing.T, s *Server) *sql.DB {
	db := must(sql.Open("sqlite3", filepath.Join(s.Data, "catalog.db")))(t)
	t.Cleanup(func() { db.Close() })
	return db
}
