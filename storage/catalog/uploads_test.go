package catalog

import (
	"errors"
	"testing"
	"time"

	"fieldgate/storage/blob"
	"fieldgate/storage/content"
)

// addChunk adds a chunk of ten bytes that lasts an hour.
func (f *fixture) addChunk(user UserID, id string) {
	f.do(func(tx *Tx) error {
		b := content.Blob{ID: blob.NewID(), Size: 10}
		return errors.Join(tx.AddBlob(b), tx.AddChunk(Chunk{ID: id, User: user, Blob: b, Expires: tx.Now.Add(time.Hour)}))
	})
}

func (f *fixture) hasChunk(user UserID, id string) bool {
	return finds(f, func(tx *Tx) (Chunk, error) { return tx.Chunk(user, id) })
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
	f.do(func(tx *Tx) error { return tx.SpendChunk("spent") })

	for _, c := range []struct {
		limit int64
		want  string
	}{{30, "spent old middle new "}, {20, "spent middle new "}, {19, "spent new "}, {0, "spent "}} {
		f.do(func(tx *Tx) error { return tx.CapChunks(f.user, c.limit) })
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
	keep := func(user UserID, id string) {
		f.clock = f.clock.Add(time.Second)
		f.do(func(tx *Tx) error {
			c := NewContent(0, "")
			return errors.Join(tx.AddContent(Recipe{Content: c}), tx.KeepInspection(id, user, 10, Inspection{Content: c}, tx.Now.Add(time.Hour)))
		})
	}
	keep(f.addUser("bob"), "theirs")
	for _, id := range []string{"old", "middle", "new"} {
		keep(f.user, id)
	}
	f.do(func(tx *Tx) error { return tx.CapInspections(f.user, 20) })
	for id, want := range map[string]bool{"theirs": true, "old": false, "middle": true, "new": true} {
		if got := finds(f, func(tx *Tx) (Inspection, error) { return tx.Inspection(id) }); got != want {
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
	f.do(func(tx *Tx) error {
		inspected := NewContent(0, "")
		return errors.Join(
			tx.AddSession("id", f.user, "", "", expires),
			tx.AddUpload(Upload{ID: "id", Project: f.project, User: f.user, Expires: expires}, "{}"),
			tx.AddContent(Recipe{Content: inspected}),
			tx.KeepInspection("id", f.user, 0, Inspection{Content: inspected}, expires),
		)
	})

	for _, f.clock = range []time.Time{expires.Add(-time.Millisecond), expires} {
		for what, found := range map[string]bool{
			"chunk":      f.hasChunk(f.user, "id"),
			"session":    finds(f, func(tx *Tx) (SessionUser, error) { return tx.SessionUser("id") }),
			"upload":     finds(f, func(tx *Tx) (Upload, error) { return tx.Upload(f.user, "id") }),
			"inspection": finds(f, func(tx *Tx) (Inspection, error) { return tx.Inspection("id") }),
		} {
			if found != f.clock.Before(expires) {
				t.Errorf("the %s, %s before it expires: found is %t", what, expires.Sub(f.clock), found)
			}
		}
	}
}

func TestTheCapCountsAnExpectedChunkOnceItArrives(t *testing.T) {
	f := newFixture(t)
	f.do(func(tx *Tx) error {
		b := content.Blob{ID: blob.NewID(), Size: 10}
		return errors.Join(tx.AddChunk(Chunk{ID: "id", User: f.user, Expires: tx.Now.Add(time.Hour)}),
			tx.AddBlob(b), tx.FillChunk("id", b, nil), tx.CapChunks(f.user, 9))
	})
	if f.hasChunk(f.user, "id") {
		t.Error("ten bytes stay under a cap of nine")
	}
}
