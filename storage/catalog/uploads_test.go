package catalog_test

import (
	"errors"
	"testing"
	"time"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/content"
)

// addChunk adds a chunk of ten bytes that lasts an hour.
func (f *fixture) addChunk(user catalog.UserID, id string) {
	f.do(func(tx *catalog.Tx) error {
		b := content.Blob{ID: blob.NewID(), Size: 10}
		return errors.Join(contentdb.AddBlob(tx, b), uploaddb.AddChunk(tx, uploaddb.Chunk{ID: id, User: user, Blob: b, Expires: tx.Now.Add(time.Hour)}))
	})
}

func (f *fixture) hasChunk(user catalog.UserID, id string) bool {
	return finds(f, func(tx *catalog.Tx) (uploaddb.Chunk, error) { return uploaddb.GetChunk(tx, user, id) })
}

func TestTheCapForgetsOnlyAUsersOldestUncommittedChunks(t *testing.T) {
	f := newFixture(t)
	other := f.addUser("bob")
	f.addChunk(other, "theirs")
	ids := []string{"spent", "old", "middle", "new"}
	for _, id := range ids {
		f.clock = f.clock.Add(time.Second)
		f.addChunk(f.user, id)
	}
	f.do(func(tx *catalog.Tx) error { return uploaddb.SpendChunk(tx, f.user, "spent") })

	for _, c := range []struct {
		limit int64
		want  string
	}{{30, "spent old middle new "}, {20, "spent middle new "}, {19, "spent new "}, {0, "spent "}} {
		f.do(func(tx *catalog.Tx) error { return uploaddb.CapChunks(tx, f.user, c.limit) })
		var got string
		for _, id := range ids {
			if f.hasChunk(f.user, id) {
				got += id + " "
			}
		}
		if got != c.want {
			t.Errorf("under a cap of %d: got %q, want %q", c.limit, got, c.want)
		}
	}
	if !f.hasChunk(other, "theirs") {
		t.Error("another user's chunk is gone")
	}
}

func TestTheCapForgetsOnlyAUsersOldestInspections(t *testing.T) {
	f := newFixture(t)
	keep := func(user catalog.UserID, id string) {
		f.clock = f.clock.Add(time.Second)
		f.do(func(tx *catalog.Tx) error {
			c := contentdb.NewContent(0, "")
			return errors.Join(contentdb.AddContent(tx, contentdb.Recipe{Content: c}), uploaddb.KeepInspection(tx, id, user, 10, uploaddb.Inspection{Content: c}, tx.Now.Add(time.Hour)))
		})
	}
	keep(f.addUser("bob"), "theirs")
	for _, id := range []string{"old", "middle", "new"} {
		keep(f.user, id)
	}
	f.do(func(tx *catalog.Tx) error { return uploaddb.CapInspections(tx, f.user, 20) })
	for id, want := range map[string]bool{"theirs": true, "old": false, "middle": true, "new": true} {
		if got := finds(f, func(tx *catalog.Tx) (uploaddb.Inspection, error) { return uploaddb.GetInspection(tx, id) }); got != want {
			t.Errorf("%s is kept: %t, want %t", id, got, want)
		}
	}
}

func TestAChunkIsFoundOnlyByItsUser(t *testing.T) {
	f := newFixture(t)
	f.addChunk(f.user, "id")
	if !f.hasChunk(f.user, "id") || f.hasChunk(f.addUser("bob"), "id") {
		t.Error("the chunk is not its user's alone")
	}
}

func TestWhatExpiresIsFoundUntilThatMillisecond(t *testing.T) {
	f := newFixture(t)
	expires := f.clock.Add(time.Hour)
	f.addChunk(f.user, "id")
	f.do(func(tx *catalog.Tx) error {
		inspected := contentdb.NewContent(0, "")
		return errors.Join(
			userdb.AddSession(tx, "id", f.user, "", "", expires),
			uploaddb.AddUpload(tx, uploaddb.Upload{ID: "id", Project: f.project, User: f.user, Expires: expires}, "{}"),
			contentdb.AddContent(tx, contentdb.Recipe{Content: inspected}),
			uploaddb.KeepInspection(tx, "id", f.user, 0, uploaddb.Inspection{Content: inspected}, expires),
		)
	})

	for _, f.clock = range []time.Time{expires.Add(-time.Millisecond), expires} {
		for what, found := range map[string]bool{
			"chunk":      f.hasChunk(f.user, "id"),
			"session":    finds(f, func(tx *catalog.Tx) (userdb.SessionUser, error) { return userdb.GetSessionUser(tx, "id") }),
			"upload":     finds(f, func(tx *catalog.Tx) (uploaddb.Upload, error) { return uploaddb.GetUpload(tx, f.user, "id") }),
			"inspection": finds(f, func(tx *catalog.Tx) (uploaddb.Inspection, error) { return uploaddb.GetInspection(tx, "id") }),
		} {
			if found != f.clock.Before(expires) {
				t.Errorf("the %s, %s before it expires: found is %t", what, expires.Sub(f.clock), found)
			}
		}
	}
}

func TestTheCapCountsAnExpectedChunkOnceItArrives(t *testing.T) {
	f := newFixture(t)
	f.do(func(tx *catalog.Tx) error {
		b := content.Blob{ID: blob.NewID(), Size: 10}
		return errors.Join(uploaddb.AddChunk(tx, uploaddb.Chunk{ID: "id", User: f.user, Expires: tx.Now.Add(time.Hour)}),
			contentdb.AddBlob(tx, b), uploaddb.FillChunk(tx, "id", b, nil), uploaddb.CapChunks(tx, f.user, 9))
	})
	if f.hasChunk(f.user, "id") {
		t.Error("ten bytes stay under a cap of nine")
	}
}
