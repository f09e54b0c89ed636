package catalog_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
)

func TestEachVersionKeepsTheFilesThatItHad(t *testing.T) {
	f := newFixture(t)
	f.do(f.version(1, map[string]versiondb.ChangeKind{"a": versiondb.Added, "B": versiondb.Added}))
	f.do(f.version(2, map[string]versiondb.ChangeKind{"a": versiondb.Updated}))
	f.do(f.version(3, map[string]versiondb.ChangeKind{"a": versiondb.Removed, "c": versiondb.Added}))
	f.do(f.version(4, map[string]versiondb.ChangeKind{"a": versiondb.Added}))
	f.do(f.version(5, map[string]versiondb.ChangeKind{"a": versiondb.Updated, "B": versiondb.Removed}))

	for at, want := range []string{"", "B@v1 a@v1", "B@v1 a@v2", "B@v1 c@v3", "B@v1 a@v4 c@v3", "a@v5 c@v3"} {
		f.wantFiles(catalog.Version(at), want)
	}
	history := listed(get(f, func(tx *catalog.Tx) ([]versiondb.File, error) { return versiondb.FileHistory(tx, f.project, "a") }))
	if want := "a@v4 a@v5"; history != want {
		t.Errorf("history since it was last added: got %q, want %q", history, want)
	}
}

func TestOfRacingVersionsExactlyOneIsMade(t *testing.T) {
	f := newFixture(t)
	results := make([]error, 8)
	var racers sync.WaitGroup
	for i := range results {
		racers.Go(func() {
			results[i] = f.Write(t.Context(), f.version(1, map[string]versiondb.ChangeKind{fmt.Sprint(i): versiondb.Added}))
		})
	}
	racers.Wait()

	var winners []int
	for i, err := range results {
		if err == nil {
			winners = append(winners, i)
		} else if !errors.Is(err, versiondb.ErrMoved) {
			t.Error(err)
		}
	}
	if len(winners) != 1 {
		t.Fatalf("winners: %v", winners)
	}
	f.wantFiles(1, fmt.Sprintf("%d@v1", winners[0]))
}

func TestAVersionThatFailsLeavesNothing(t *testing.T) {
	f := newFixture(t)
	for name, c := range map[string]struct {
		work func(*catalog.Tx) error
		want error
	}{
		"skips a number":            {f.version(2, map[string]versiondb.ChangeKind{"a": versiondb.Added}), versiondb.ErrMoved},
		"updates what is not there": {f.version(1, map[string]versiondb.ChangeKind{"a": versiondb.Added, "b": versiondb.Updated}), catalog.ErrNotFound},
	} {
		if err := f.Write(t.Context(), c.work); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
		f.wantUntouched()
	}
}

func TestNothingIsCommittedOnceTheContextHasEnded(t *testing.T) {
	f := newFixture(t)
	ctx, hangUp := context.WithCancel(t.Context())
	err := f.Write(ctx, func(tx *catalog.Tx) error {
		defer hangUp()
		return f.version(1, map[string]versiondb.ChangeKind{"a": versiondb.Added})(tx)
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
	f.wantUntouched()
}

func (f *fixture) wantUntouched() {
	f.t.Helper()
	if at := f.head().Version; at != 0 {
		f.t.Fatalf("the project is at %s", at)
	}
	f.wantFiles(0, "")
}

func TestPagesOfVersionsCoverEachOnceInEitherOrder(t *testing.T) {
	f := newFixture(t)
	for v := range catalog.Version(5) {
		f.do(f.version(v+1, nil))
	}
	p := f.head()
	for newestFirst, want := range map[bool]string{true: "v5v4|v3v2|v1||", false: "v1v2|v3v4|v5||"} {
		var got string
		for number := 1; number <= 4; number++ {
			page := func(tx *catalog.Tx) ([]versiondb.Commit, error) {
				if newestFirst {
					commits, _, err := versiondb.NewestCommits(tx, p, catalog.Page{number, 2})
					return commits, err
				}
				return versiondb.CommitsBetween(tx, p.ID, catalog.Version(2*number-1), catalog.Version(2*number))
			}
			for _, c := range get(f, page) {
				got += c.Version.String()
			}
			got += "|"
		}
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
