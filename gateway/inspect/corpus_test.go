package inspect_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"io"
	"maps"
	"testing"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
)

var corpus = flag.String("corpus", fixtures, "a folder with a manifest.json, as testdata/README.md describes")

type corpusCase struct {
	Name, Why       string
	Base, Diff, New string // paths within the corpus
	Editor, Writer  string // "admit" or "refuse"
	Expect          struct {
		Kind   string
		Layers map[string]counts
	}
}

type counts struct{ Insert, Update, Delete int64 }

func TestEveryCorpusCaseGetsItsKindCountsAndVerdicts(t *testing.T) {
	var cases []corpusCase
	if err := json.Unmarshal(read(t, *corpus, "manifest.json"), &cases); err != nil || len(cases) == 0 {
		t.Fatalf("the manifest lists %d cases (error: %v)", len(cases), err)
	}
	passed := 0
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			if c.check(t); t.Failed() {
				t.Log(c.Why)
				return
			}
			passed++
		})
	}
	t.Logf("%d of %d cases pass", passed, len(cases))
}

func (c corpusCase) check(t *testing.T) {
	change, examine := rules.Replace, c.compare
	if c.Diff != "" {
		change, examine = rules.Diff, c.apply
	}
	report, err := examine(t)

	kind := string(report.Kind)
	if _, ok := errors.AsType[*diffcheck.InvalidError](err); ok {
		kind = "invalid"
	} else if _, ok := errors.AsType[*diffcheck.ConflictError](err); ok {
		kind = "conflict"
	}
	if kind != c.Expect.Kind {
		t.Fatalf("kind %q, want %q: %+v, error %v", kind, c.Expect.Kind, report, err)
	}

	// The counts are geodiff's, which has none across a change of schema.
	if got := keyedCounts(report); report.Kind != diffcheck.KindSchema && !maps.Equal(got, c.Expect.Layers) {
		t.Errorf("counts %+v, want %+v", got, c.Expect.Layers)
	}

	file := rules.File{Path: "survey.gpkg", Change: change, Contents: inspect.Facts(report)}
	for role, want := range map[rules.Role]string{rules.Editor: c.Editor, rules.Writer: c.Writer} {
		push := rules.Push{User: rules.User{Role: role}, Files: []rules.File{file}}
		got := "refuse"
		if verdict, failure := rules.Default().Judge(push); err == nil && failure == nil && verdict.Admitted() {
			got = "admit"
		}
		if got != want {
			t.Errorf("verdict for the %s: %s, want %s", role, got, want)
		}
	}
}

// apply also holds the patched file against geodiff's.
func (c corpusCase) apply(t *testing.T) (diffcheck.Report, error) {
	result, err := diffcheck.Apply(t.Context(), corpusSource(t, c.Base), corpusSource(t, c.Diff))
	if err != nil {
		return diffcheck.Report{}, err
	}
	defer result.Close()
	if c.Expect.Kind == "diff" {
		patched, err := io.ReadAll(io.NewSectionReader(result, 0, result.Size()))
		if err != nil {
			t.Fatal(err)
		}
		gpkgtest.AssertSame(t, patched, read(t, *corpus, c.New))
	}
	return result.Report, nil
}

func (c corpusCase) compare(t *testing.T) (diffcheck.Report, error) {
	upload := corpusSource(t, c.New)
	if err := diffcheck.Check(t.Context(), upload); err != nil {
		return diffcheck.Report{}, err
	}
	return diffcheck.Compare(t.Context(), corpusSource(t, c.Base), upload)
}

// keyedCounts leaves out the tables without a primary key, as geodiff does.
func keyedCounts(report diffcheck.Report) map[string]counts {
	all := map[string]counts{}
	for _, layer := range report.Layers {
		if !layer.Keyless {
			all[layer.Name] = counts{layer.Inserts.Count, layer.Updates.Count, layer.Deletes.Count}
		}
	}
	return all
}

func corpusSource(t *testing.T, name string) diffcheck.Source {
	return bytes.NewReader(read(t, *corpus, name))
}
