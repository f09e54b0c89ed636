package bench

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/dustin/go-humanize"

	"fieldgate/e2e/harness"
)

// figure is a row of the table. Its target, if it has one, is for the folder store.
type figure struct {
	name, unit string
	times      float64 // at least so many times better than the peer
	limit      float64 // or under this
}

const (
	ms        = " ms"
	perSecond = "/s" // the one unit of which more is better
)

var (
	onto1MB           = &figure{name: "one feature onto 1 MB", unit: ms, times: 15}
	onto10MB          = &figure{name: "one feature onto 10 MB, v2", unit: ms, times: 10}
	onto10MBv1        = &figure{name: "one feature onto 10 MB, v1", unit: ms, times: 10}
	onto100MB         = &figure{name: "one feature onto 100 MB", unit: ms, times: 10}
	sha1Pass          = &figure{name: "one SHA-1 pass over 100 MB", unit: ms}
	onto100MBInPasses = &figure{name: "that push, in SHA-1 passes", limit: 1.5}
	diskPerPush       = &figure{name: "disk used by that push", unit: " KB", limit: 200}
	among200Files     = &figure{name: "one feature, among 200 files", unit: ms, times: 25}
	bulkDiff          = &figure{name: "a diff of 10,000 rows", unit: ms, times: 2}
	photoPush         = &figure{name: "200 photos of 200 KB", unit: ms, times: 3}
	upload            = &figure{name: "upload of 100 MB", unit: ms, times: 2}
	download          = &figure{name: "download of 100 MB", unit: ms, times: 1}
	pullV2            = &figure{name: "first pull of 100 versions, v2", unit: ms, times: 10}
	pullV1            = &figure{name: "first pull of 100 versions, v1", unit: ms, times: 10}
	polls             = &figure{name: "polls", unit: perSecond, times: 40}
	pollsSince        = &figure{name: "polls with since", unit: perSecond, times: 40}
	pushes            = &figure{name: "pushes, 8 pushers", unit: perSecond, times: 15}
	idleMemory        = &figure{name: "memory, idle", unit: " MB", limit: 50}
	peakMemory        = &figure{name: "memory, peak", unit: " MB", limit: 200}

	figures = []*figure{
		onto1MB, onto10MB, onto10MBv1, onto100MB, sha1Pass, onto100MBInPasses, diskPerPush, among200Files, bulkDiff,
		photoPush, upload, download, pullV2, pullV1, polls, pollsSince, pushes, idleMemory, peakMemory,
	}
)

// results holds what was measured on one server.
type results map[*figure]float64

func (r results) cell(f *figure) string {
	if value, measured := r[f]; measured {
		return rounded(value) + f.unit
	}
	return ""
}

// report holds one run. Without a peer, peer is nil.
type report struct{ folder, minio, peer results }

// ratio says how many times better than the peer's one of our figures is, where that is the target.
func (r report) ratio(ours results, f *figure) (ratio float64, known bool) {
	if f.times == 0 || ours[f] == 0 || r.peer[f] == 0 {
		return 0, false
	}
	if f.unit == perSecond {
		return ours[f] / r.peer[f], true
	}
	return r.peer[f] / ours[f], true
}

func (r report) ratioCell(ours results, f *figure) string {
	if ratio, known := r.ratio(ours, f); known {
		// Rounded down, so that a miss never reads as its target.
		return fmt.Sprintf("%.1f×", math.Floor(ratio*10)/10)
	}
	return ""
}

func (f *figure) target() string {
	switch {
	case f.times > 0:
		return fmt.Sprintf("%g×", f.times)
	case f.limit > 0:
		return fmt.Sprintf("under %g%s", f.limit, f.unit)
	}
	return ""
}

func (r report) verdict(f *figure) string {
	ratio, compared := r.ratio(r.folder, f)
	value, measured := r.folder[f]
	switch {
	case compared && ratio >= f.times, measured && f.limit > 0 && value < f.limit:
		return "met"
	case compared, measured && f.limit > 0:
		return "**missed**"
	}
	return ""
}

// table returns the report as Markdown. What was not measured, or read back wrong, is left empty.
func (r report) table() string {
	var table strings.Builder
	row := func(ours, withPeer []string, target, verdict string) {
		if r.peer != nil {
			ours = append(ours, withPeer...)
		}
		fmt.Fprintf(&table, "| %s | %s | %s |\n", strings.Join(ours, " | "), target, verdict)
	}
	row([]string{"Figure", "Folder", "MinIO"}, []string{"Peer", "Folder's ratio", "MinIO's ratio"}, "Folder's target", "Result")
	row([]string{"---", "--:", "--:"}, []string{"--:", "--:", "--:"}, "--:", "---")
	for _, f := range figures {
		row([]string{f.name, r.folder.cell(f), r.minio.cell(f)},
			[]string{r.peer.cell(f), r.ratioCell(r.folder, f), r.ratioCell(r.minio, f)}, f.target(), r.verdict(f))
	}
	return table.String()
}

func rounded(value float64) string {
	switch {
	case math.Abs(value) < 2:
		return fmt.Sprintf("%.2f", value)
	case math.Abs(value) < 100:
		return fmt.Sprintf("%.1f", value)
	}
	return humanize.Comma(int64(math.Round(value)))
}

func TestTheTableHoldsEachFigureAgainstItsTarget(t *testing.T) {
	r := report{
		folder: results{onto1MB: 10, polls: 4000, upload: 300, idleMemory: 30, peakMemory: 250},
		minio:  results{onto1MB: 20},
		peer:   results{onto1MB: 149.9, polls: 50},
	}
	harness.WantWords(t, r.table(),
		"| one feature onto 1 MB | 10.0 ms | 20.0 ms | 150 ms | 14.9× | 7.4× | 15× | **missed** |",
		"| polls | 4,000/s |  | 50.0/s | 80.0× |  | 40× | met |",
		"| upload of 100 MB | 300 ms |  |  |  |  | 2× |  |",
		"| memory, idle | 30.0 MB |  |  |  |  | under 50 MB | met |",
		"| memory, peak | 250 MB |  |  |  |  | under 200 MB | **missed** |",
		"| disk used by that push |  |  |  |  |  | under 200 KB |  |")
}
