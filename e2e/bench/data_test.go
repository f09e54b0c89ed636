package bench

import (
	"bytes"
	"crypto/sha1"
	"fmt"
	"image"
	"image/jpeg"
	"math/rand/v2"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

const (
	kB = 1000
	mB = 1000 * kB

	surveyPath = "survey.gpkg"
)

// data is all that the scenarios send and expect. Every server gets the same.
type data struct {
	effort
	geodiff     harness.Geodiff
	surveys     map[int][]byte // by megabytes
	inserts     []edit         // one new feature each
	bulk        edit           // for the survey of 10 MB
	photos      harness.Files
	smallPhotos harness.Files
	expected    map[string]content
}

// edit is a change to a survey: the SQL that gives the expected rows, and the diff that a client sends for it.
type edit struct {
	sql  string
	diff []byte
}

func prepare(t testing.TB, e effort) *data {
	d := &data{effort: e, geodiff: harness.StartGeodiff(t), surveys: map[int][]byte{}, expected: map[string]content{}}
	empty := gpkgtest.New(t, gpkgtest.PointLayer("trees", "name TEXT", "height REAL", "note TEXT"))
	for _, size := range []int{1, 10, 100} {
		const bytesPerRow = 1078 // with its index entry
		d.surveys[size] = gpkgtest.Edit(t, empty, `
			WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < ?)
			INSERT INTO trees SELECT i, MakePoint(i * 7919 % 10007 / 1e4, i * 4409 % 10009 / 1e4),
				'tree ' || i, i % 300 / 10.0, hex(randomblob(460)) FROM n`, (size*mB-len(empty))/bytesPerRow)
		if got := len(d.surveys[size]); got < size*mB*98/100 || got > size*mB*102/100 {
			t.Fatalf("the survey of %d MB has %d bytes", size, got)
		}
	}

	noise := rand.NewChaCha8([32]byte{})
	random := func(size int) []byte {
		b := make([]byte, size)
		_, _ = noise.Read(b) // never fails
		return b
	}
	for i := range max(e.versions, e.edits*e.repeats) {
		sql := fmt.Sprintf("INSERT INTO trees VALUES (1000000 + %d, MakePoint(%[1]d * 37 %% 101 / 101.0, %[1]d / 101.0), 'new', 2.5, '%X');", i, random(460))
		d.inserts = append(d.inserts, edit{sql, d.geodiff.Changeset(t, empty, sql)})
	}
	d.bulk.sql = `
		INSERT INTO trees SELECT 1000000 + fid, MakePoint(ST_MinY(geom), ST_MinX(geom)), name, height, note FROM trees WHERE fid <= 4000;
		UPDATE trees SET geom = MakePoint(1 - ST_MinX(geom), 1 - ST_MinY(geom)), height = height + 1 WHERE fid <= 4000;
		DELETE FROM trees WHERE fid BETWEEN 4001 AND 6000;`
	d.bulk.diff = d.geodiff.Changeset(t, d.surveys[10], d.bulk.sql)

	// A server may look at a file's type, so a photo is a real JPEG with noise after its end.
	var picture bytes.Buffer
	if err := jpeg.Encode(&picture, image.NewGray(image.Rect(0, 0, 8, 8)), nil); err != nil {
		t.Fatal(err)
	}
	album := func(count, size int) harness.Files {
		files := harness.Files{}
		for i := range count {
			files[fmt.Sprintf("photos/%03d.jpg", i)] = append(bytes.Clone(picture.Bytes()), random(size-picture.Len())...)
		}
		return files
	}
	d.photos, d.smallPhotos = album(200, 200*kB), album(199, 4*kB)
	return d
}

// content sums up a survey, whatever the layout of its pages.
type content struct {
	rows         int
	digest       string // of every value
	indexEntries int64
	rowsFound    int64 // at their place in the index
}

func contentOf(t testing.TB, survey []byte) content {
	rows, hash := gpkgtest.Rows(t, survey, "SELECT fid, hex(geom), name, height, note FROM trees ORDER BY fid"), sha1.New()
	for _, row := range rows {
		fmt.Fprintln(hash, row...)
	}
	index := gpkgtest.Rows(t, survey, `
		SELECT count(*), count(*) FILTER (WHERE ST_MinX(geom) BETWEEN minx AND maxx AND ST_MinY(geom) BETWEEN miny AND maxy)
		FROM rtree_trees_geom LEFT JOIN trees ON fid = id`)[0]
	return content{len(rows), fmt.Sprintf("%x", hash.Sum(nil)), index[0].(int64), index[1].(int64)}
}

// wantEdited wants got to hold what plain SQL makes of the survey of that size.
func (d *data) wantEdited(t testing.TB, got []byte, size int, edits []edit) {
	t.Helper()
	var script strings.Builder
	for _, e := range edits {
		script.WriteString(e.sql)
	}
	key := fmt.Sprint(size, script.String())
	if _, known := d.expected[key]; !known {
		d.expected[key] = contentOf(t, gpkgtest.Edit(t, d.surveys[size], script.String()))
	}
	if got, want := contentOf(t, got), d.expected[key]; got != want {
		t.Fatalf("the survey holds %+v, want %+v", got, want)
	}
}
