package diffcheck_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/testenv"
)

var seeds = flag.Uint64("seeds", 40, "how many random GeoPackages to check against geodiff")

func TestRandomEditsApplyAndCompareAsInGeodiff(t *testing.T) {
	geodiff := startOracle(t)
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			types, lossy := exactTypes, seed%2 == 1
			if lossy {
				types = slices.Concat(exactTypes, lossyTypes)
			}
			survey := newRandomSurvey(seed, types)
			base := gpkgtest.Edit(t, gpkgtest.New(t, survey.schema()), survey.inserts())
			edits := survey.edits()
			t.Log(edits)
			edited := gpkgtest.Edit(t, base, edits)
			diff, applied, listing := geodiff.ask(t, base, "edited.gpkg", edited)
			want := tallyListing(t, base, listing)

			result, err := diffcheck.Apply(t.Context(), bytes.NewReader(base), bytes.NewReader(diff))
			if err != nil {
				t.Fatalf("Apply: %v", err)
			}
			defer result.Close()
			got, err := io.ReadAll(io.NewSectionReader(result, 0, result.Size()))
			if err != nil {
				t.Fatal(err)
			}
			gpkgtest.AssertSame(t, got, applied)
			if got := tallyReport(result.Report); !reflect.DeepEqual(got, want) {
				t.Errorf("Apply reports\n%+v, geodiff\n%+v", got, want)
			}

			checkDerived(t, geodiff, base, edited, lossy)

			if lossy {
				edited = applied // Compare would also see the edits that the diff lost
			}
			report, err := diffcheck.Compare(t.Context(), bytes.NewReader(base), bytes.NewReader(edited))
			if err != nil {
				t.Fatalf("Compare: %v", err)
			}
			if len(report.Schema) > 0 || !reflect.DeepEqual(report.Layers, result.Report.Layers) {
				t.Errorf("Compare reports\n%+v, Apply\n%+v", report, result.Report)
			}

			if !bytes.Equal(rewriteChangeset(t, diff), diff) {
				t.Error("our writer spells the diff differently from geodiff")
			}
		})
	}
}

// checkDerived has geodiff apply our changeset, then diff and apply the result again as a device does.
func checkDerived(t *testing.T, geodiff oracle, base, edited []byte, lossy bool) {
	derived, err := diffcheck.Derive(t.Context(), bytes.NewReader(base), bytes.NewReader(edited))
	if lossy && errors.Is(err, diffcheck.ErrNoChangeset) {
		return
	}
	if err != nil {
		t.Fatalf("Derive: %v", err)
	}
	defer derived.Close()
	diff, err := io.ReadAll(io.NewSectionReader(derived, 0, derived.Size()))
	if err != nil {
		t.Fatal(err)
	}
	_, pulled, _ := geodiff.ask(t, base, "changes.diff", diff)
	_, applied, _ := geodiff.ask(t, base, "edited.gpkg", pulled)
	report, err := diffcheck.Compare(t.Context(), bytes.NewReader(applied), bytes.NewReader(edited))
	if err != nil || report.Kind != diffcheck.KindSame {
		t.Errorf("after geodiff applied the derived changeset, there remains %+v (error: %v)", report, err)
	}
}

// layerTally is what a Report and geodiff's listing both say about a layer.
type layerTally struct {
	inserts, updates, moves, deletes int64
	updatedFields                    []string // sorted
}

func tallyReport(report diffcheck.Report) map[string]layerTally {
	tallies := map[string]layerTally{}
	for _, l := range report.Layers {
		fields := slices.Sorted(slices.Values(l.Updates.Fields))
		tallies[l.Name] = layerTally{l.Inserts.Count, l.Updates.Count, l.Moves.Count, l.Deletes.Count, fields}
	}
	return tallies
}

func tallyListing(t *testing.T, base []byte, listing []listedEntry) map[string]layerTally {
	tallies, updated := map[string]layerTally{}, map[string]map[string]bool{}
	columns := map[string][][]any{}
	for _, entry := range listing {
		if columns[entry.Table] == nil {
			columns[entry.Table] = gpkgtest.Rows(t, base, "SELECT name FROM pragma_table_info(?)", entry.Table)
			updated[entry.Table] = map[string]bool{}
		}
		tally := tallies[entry.Table]
		switch entry.Type {
		case "insert":
			tally.inserts++
		case "delete":
			tally.deletes++
		case "update":
			tally.updates++
			for _, change := range entry.Changes {
				if change.New == nil {
					continue
				}
				field := columns[entry.Table][change.Column][0].(string)
				updated[entry.Table][field] = true
				if field == "geom" {
					tally.moves++
				}
			}
			tally.updatedFields = slices.Sorted(maps.Keys(updated[entry.Table]))
		}
		tallies[entry.Table] = tally
	}
	return tallies
}

func rewriteChangeset(t *testing.T, diff []byte) []byte {
	var out bytes.Buffer
	r, w := changeset.NewReader(bytes.NewReader(diff)), changeset.NewWriter(&out)
	entry, err := r.Next()
	for ; err == nil; entry, err = r.Next() {
		if err := w.Write(entry); err != nil {
			t.Fatal(err)
		}
	}
	if flushed := w.Flush(); !errors.Is(err, io.EOF) || flushed != nil {
		t.Fatal(err, flushed)
	}
	return out.Bytes()
}

// oracle is a running testdata/oracle.py.
type oracle struct {
	folders io.Writer
	answers *json.Decoder
}

type listedEntry struct {
	Table, Type string
	Changes     []struct {
		Column int
		New    json.RawMessage // nil if the column keeps its value
	}
}

func startOracle(t *testing.T) oracle {
	cmd := exec.Command(testenv.Python(t), "testdata/oracle.py")
	cmd.Stderr = t.Output()
	in, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		in.Close()
		if err := cmd.Wait(); err != nil {
			t.Errorf("oracle.py: %v", err)
		}
	})
	return oracle{in, json.NewDecoder(out)}
}

// ask gives geodiff a base, and edited.gpkg or changes.diff. It returns the diff, the result of applying that, and its listing.
func (o oracle) ask(t *testing.T, base []byte, name string, other []byte) (diff, applied []byte, listing []listedEntry) {
	return o.askWith(t, base, map[string][]byte{name: other})
}

func (o oracle) askWith(t *testing.T, base []byte, others map[string][]byte) (diff, applied []byte, listing []listedEntry) {
	must := func(err error) {
		if err != nil {
			t.Fatalf("ask geodiff: %v", err)
		}
	}
	dir := t.TempDir()
	must(os.WriteFile(filepath.Join(dir, "base.gpkg"), base, 0o600))
	for name, other := range others {
		must(os.WriteFile(filepath.Join(dir, name), other, 0o600))
	}
	_, err := fmt.Fprintln(o.folders, dir)
	must(err)
	must(o.answers.Decode(&listing))
	diff, err = os.ReadFile(filepath.Join(dir, "changes.diff"))
	must(err)
	applied, err = os.ReadFile(filepath.Join(dir, "applied.gpkg"))
	must(err)
	return diff, applied, listing
}
