//go:build linux

package push

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
)

const (
	fiftyRules = "testdata/fifty-rules.yaml"
	surveyPath = "survey.gpkg"
	surveyRows = 10_000
)

var trees = &changeset.Table{Name: "trees", Key: []bool{true, false, false, false, false, false}}

// BenchmarkRulesTime takes turns between two installations, so that the load on the machine falls on both alike.
func BenchmarkRulesTime(b *testing.B) {
	for _, op := range []changeset.Op{changeset.Update, changeset.Insert} {
		for _, rows := range []int64{1, surveyRows} {
			b.Run(fmt.Sprint(op, "-", rows), func(b *testing.B) {
				plain, ruled := newSurvey(b, ""), newSurvey(b, fiftyRules)
				turns := []*survey{plain, ruled}
				for round := int64(0); b.Loop(); round++ {
					var diff bytes.Buffer
					writeDiff(b, &diff, rows, func(i int64) changeset.Entry {
						if op == changeset.Insert {
							return planted(surveyRows+round*rows+i, "ann")
						}
						return measured(i, round)
					})
					slices.Reverse(turns)
					for _, s := range turns {
						s.time(b, diff.Bytes())
					}
				}
				b.ReportMetric(0, "ns/op")
				reportAdded(b, "wall", plain.wall, ruled.wall)
				reportAdded(b, "cpu", plain.cpu, ruled.cpu)
			})
		}
	}
}

// BenchmarkRulesMemory reports the peak of the whole process, so run one case at a time.
func BenchmarkRulesMemory(b *testing.B) {
	for verdict, surveyor := range map[string]string{"admitted": "ann", "refused": "another"} {
		for _, rows := range []int64{100_000, 1_000_000} {
			b.Run(fmt.Sprint(verdict, "-", rows), func(b *testing.B) {
				s := newSurvey(b, fiftyRules)
				diff, err := os.Create(filepath.Join(b.TempDir(), "diff"))
				check(b, err)
				defer diff.Close()
				writeDiff(b, diff, rows, func(i int64) changeset.Entry { return planted(surveyRows+i, surveyor) })
				_, err = diff.Seek(0, io.SeekStart)
				check(b, err)
				debug.FreeOSMemory()

				err = s.push(b, diff, true)
				if refusal, refused := errors.AsType[*RefusedError](err); refused && verdict == "refused" {
					if found := refusal.Verdict.Violations[0].Count; found != rows {
						b.Fatalf("%d of %d rows were refused", found, rows)
					}
				} else if err != nil || verdict == "refused" {
					b.Fatalf("want the push %s, got %v", verdict, err)
				}
				b.ReportMetric(peakMemory(b), "peak-MiB")
			})
		}
	}
}

// survey is an installation in which an editor pushes to a layer of indexed points.
type survey struct {
	*Service
	editor    core.Actor
	ref       access.ProjectRef
	version   catalog.Version
	wall, cpu []time.Duration
}

func newSurvey(b *testing.B, rulesFile string) *survey {
	s := new(survey)
	s.Service, s.editor, s.ref = newService(b)
	b.Cleanup(s.Close)
	s.editor.Name, s.InspectionTime = "ann", time.Hour
	layer := gpkgtest.PointLayer("trees", "species TEXT", "height REAL", "status TEXT", "surveyor TEXT")
	check(b, s.push(b, bytes.NewReader(gpkgtest.Edit(b, gpkgtest.New(b, layer), `
		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
		INSERT INTO trees SELECT i, MakePoint(i % 100 / 100.0, i / 100 / 100.0), 'oak', 10, 'open', 'ann' FROM n`, surveyRows)), false))
	check(b, s.Catalog.Write(b.Context(), func(tx *catalog.Tx) error {
		p, err := projectdb.GetProject(tx, s.editor.ID, s.ref.ID)
		check(b, err)
		return projectdb.SetGrant(tx, p.Project, s.editor.ID, rules.Editor.String())
	}))
	s.Policy.RulesFile = rulesFile
	check(b, s.Policy.LoadRules(b.Context()))
	return s
}

// push makes the calls that a client's requests do.
func (s *survey) push(b *testing.B, upload io.Reader, isDiff bool) error {
	entry, err := s.AddFile(b.Context(), s.editor, s.ref, surveyPath, upload)
	check(b, err)
	entry.IsDiff = isDiff
	d := Declaration{Base: s.version, Uploads: []Entry{entry}}
	check(b, s.Check(b.Context(), s.editor, s.ref, d))
	s.version++
	_, err = s.Commit(b.Context(), s.editor, s.ref, d)
	return err
}

func (s *survey) time(b *testing.B, diff []byte) {
	began, used := time.Now(), cpuTime(b)
	check(b, s.push(b, bytes.NewReader(diff), true))
	s.wall, s.cpu = append(s.wall, time.Since(began)), append(s.cpu, cpuTime(b)-used)
	s.compactor.Wait()
}

func planted(fid int64, surveyor string) changeset.Entry {
	point := gpkgtest.Point(float64(fid%1000)/100, float64(fid/1000)/100)
	return changeset.Entry{Table: trees, Op: changeset.Insert, New: []any{fid, point, "lime", 2.5, "open", surveyor}}
}

// measured changes a tree's height back and forth.
func measured(fid, round int64) changeset.Entry {
	const unset = changeset.Undefined
	return changeset.Entry{
		Table: trees, Op: changeset.Update,
		Old: []any{fid, unset, unset, float64(10 + round%2), unset, unset},
		New: []any{unset, unset, unset, float64(11 - round%2), unset, unset},
	}
}

func writeDiff(b *testing.B, to io.Writer, rows int64, entry func(int64) changeset.Entry) {
	w := changeset.NewWriter(to)
	for i := range rows {
		if err := w.Write(entry(i + 1)); err != nil {
			b.Fatal(err)
		}
	}
	check(b, w.Flush())
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// peakMemory is the most that was ever resident, in MiB. Unlike getrusage it inherits nothing from the parent process.
func peakMemory(b *testing.B) (mib float64) {
	status, err := os.ReadFile("/proc/self/status")
	check(b, err)
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(peak, &mib)
	check(b, err)
	return mib / 1024
}

func median(times []time.Duration) (ms float64) {
	slices.Sort(times)
	return times[len(times)/2].Seconds() * 1000
}

// reportAdded compares two rounds at a time, in which each installation went first once.
func reportAdded(b *testing.B, clock string, plain, ruled []time.Duration) {
	if len(plain) < 2 {
		b.Fatal("give a -benchtime of at least 2x")
	}
	var differences []time.Duration
	for i := 1; i < len(plain); i += 2 {
		differences = append(differences, (ruled[i-1]+ruled[i]-plain[i-1]-plain[i])/2)
	}
	base, added := median(plain), median(differences)
	b.ReportMetric(base, clock+"-default-ms")
	b.ReportMetric(added, clock+"-added-ms")
	b.ReportMetric(100*added/base, clock+"-added-%")
}
