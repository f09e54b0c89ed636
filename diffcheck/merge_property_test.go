package diffcheck_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
)

func TestRandomDiffsMergeAsInGeodiff(t *testing.T) {
	geodiff := startOracle(t)
	for seed := range *seeds / 2 {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			survey := newRandomSurvey(seed, exactTypes)
			base := gpkgtest.Edit(t, gpkgtest.New(t, survey.schema()), survey.inserts())
			last, steps := base, map[string][]byte{}
			var diffs []diffcheck.Source
			for i := range 2 + seed%4 {
				var diff []byte
				diff, last, _ = geodiff.ask(t, last, "edited.gpkg", gpkgtest.Edit(t, last, survey.edits()))
				steps[fmt.Sprintf("step-%d.diff", i)], diffs = diff, append(diffs, bytes.NewReader(diff))
			}
			merged, err := diffcheck.Merge(t.Context(), bytes.NewReader(base), bytes.NewReader(last), diffs...)
			if err != nil {
				t.Fatalf("Merge: %v", err)
			}
			defer merged.Close()
			ours, err := io.ReadAll(io.NewSectionReader(merged, 0, merged.Size()))
			if err != nil {
				t.Fatal(err)
			}

			theirs, _, _ := geodiff.askWith(t, base, steps)
			if got, want := sortedEntries(t, ours), sortedEntries(t, theirs); !slices.Equal(got, want) {
				t.Errorf("our entries are\n%.200q, geodiff's\n%.200q", got, want)
			}
			_, pulled, _ := geodiff.ask(t, base, "changes.diff", ours)
			report, err := diffcheck.Compare(t.Context(), bytes.NewReader(pulled), bytes.NewReader(last))
			if err != nil || report.Kind != diffcheck.KindSame {
				t.Errorf("after geodiff applied the merged changeset, there remains %+v (error: %v)", report, err)
			}
		})
	}
}

func sortedEntries(t *testing.T, diff []byte) (entries []string) {
	for r := changeset.NewReader(bytes.NewReader(diff)); ; {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			slices.Sort(entries)
			return entries
		} else if err != nil {
			t.Fatal(err)
		}
		entry := fmt.Sprint(e.Table.Name, " ", e.Op)
		for _, value := range slices.Concat(e.Old, e.New) {
			entry += fmt.Sprintf(" %T(%[1]v)", value)
		}
		entries = append(entries, entry)
	}
}
