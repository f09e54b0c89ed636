package sync_test

import (
	"crypto/sha1"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/uuid"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

// BenchmarkLastRequest measures how long a phone waits for the answer to its
// v1 finish. It gives up after 30 s. Run it with `make lastrequest`.
func BenchmarkLastRequest(b *testing.B) {
	database := largeSurvey(b, 1_000_000)
	diff := harness.StartGeodiff(b).Changeset(b, harness.Survey(b),
		"INSERT INTO trees VALUES (99999999, MakePoint(14, 50), 'elm', 4)")

	edited := copyFile(b, database)
	gpkgtest.EditFile(b, edited, "UPDATE trees SET height = 1 WHERE fid % 1000 = 0")

	for _, store := range []string{"folder", "minio"} {
		run := func(name string, prepare func(*testing.B, *harness.Project) *harness.Push) {
			b.Run(store+"/"+name, func(b *testing.B) { measureFinish(b, store, prepare) })
		}
		run("3 GB plain file", func(b *testing.B, p *harness.Project) *harness.Push {
			return uploadStreams(b, p, map[string]stream{"ortho.tif": noiseStream(0, 3e9)})
		})
		run("400 photos of 3 MB", func(b *testing.B, p *harness.Project) *harness.Push {
			files := map[string]stream{}
			for i := range 400 {
				files[fmt.Sprintf("photos/%03d.jpg", i)] = noiseStream(i, 3e6)
			}
			return uploadStreams(b, p, files)
		})
		run("diff onto a 1 GB GeoPackage", func(b *testing.B, p *harness.Project) *harness.Push {
			uploadDatabase(b, p, database).Finish().OK()
			push := p.Workspace.Owner.NewPush(b, p, harness.V1, harness.Diff("survey.gpkg", diff))
			push.Start().OK()
			push.Upload().OK()
			return push
		})
		if store != "folder" {
			continue
		}
		run("1 GB GeoPackage replaced with 1000 of its features changed", func(b *testing.B, p *harness.Project) *harness.Push {
			uploadDatabase(b, p, database).Finish().OK()
			return uploadDatabase(b, p, edited)
		})
		run("3 GB GeoPackage", func(b *testing.B, p *harness.Project) *harness.Push {
			large := copyFile(b, database)
			gpkgtest.EditFile(b, large, fmt.Sprintf(addTrees, 2_000_000, "NULL")) // indexing them would take minutes
			return uploadDatabase(b, p, large)
		})
	}
}

// addTrees takes how many, and their geometry. Each takes about 1 kB.
const addTrees = `WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < %d)
	INSERT INTO trees (geom, species) SELECT %s, hex(randomblob(450)) FROM n`

// largeSurvey returns the name of a file that is [Survey] with that many more trees.
func largeSurvey(b *testing.B, trees int) string {
	database := filepath.Join(b.TempDir(), "survey.gpkg")
	harness.WriteFile(b, database, harness.Survey(b))
	gpkgtest.EditFile(b, database, fmt.Sprintf(addTrees, trees, "MakePoint(i % 1000 / 100.0, i / 100000.0)"))
	return database
}

// measureFinish times only the last request of the push that prepare has uploaded.
func measureFinish(b *testing.B, store string, prepare func(*testing.B, *harness.Project) *harness.Push) {
	b.StopTimer()
	var config harness.Config
	if store == "minio" {
		config = harness.OnS3(testenv.StartMinIO(b))
	}
	w := harness.StartServer(b, config).NewWorkspace(b)
	for range b.N {
		push := prepare(b, w.NewProject(b, nil))
		b.StartTimer()
		reply := push.Finish()
		b.StopTimer()
		reply.OK()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N), "s/finish")
}

// stream gives the same bytes each time that it is called.
type stream func() io.Reader

func noiseStream(seed int, size int64) stream {
	return func() io.Reader { return io.LimitReader(rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}), size) }
}

func uploadDatabase(b *testing.B, p *harness.Project, name string) *harness.Push {
	file := harness.Must(os.Open(name))(b)
	defer file.Close()
	size := harness.Must(file.Stat())(b).Size()
	b.Logf("uploading a GeoPackage of %d MB", size/1e6)
	return uploadStreams(b, p, map[string]stream{"survey.gpkg": func() io.Reader { return io.NewSectionReader(file, 0, size) }})
}

// uploadStreams takes a v1 push up to its last request, with one chunk in memory at a time.
func uploadStreams(b *testing.B, p *harness.Project, files map[string]stream) *harness.Push {
	push := p.Workspace.Owner.NewPush(b, p, harness.V1)
	for path, open := range files {
		c, hash := harness.Add(path, nil), sha1.New()
		if push.Base != "v0" {
			c = harness.Replace(path, nil)
		}
		c.Size = int(harness.Must(io.Copy(hash, open()))(b))
		c.Checksum = fmt.Sprintf("%x", hash.Sum(nil))
		for range (c.Size + harness.ChunkSize - 1) / harness.ChunkSize {
			c.Chunks = append(c.Chunks, uuid.NewString())
		}
		push.Changes = append(push.Changes, c)
	}
	push.Start().OK()
	buffer := make([]byte, harness.ChunkSize)
	for _, c := range push.Changes {
		bytes := files[c.Path]()
		for i := range c.Chunks {
			chunk := buffer[:min(harness.ChunkSize, c.Size-i*harness.ChunkSize)]
			harness.Must(io.ReadFull(bytes, chunk))(b)
			push.UploadChunk(&c.Chunks[i], chunk).OK()
		}
	}
	return push
}

func copyFile(b *testing.B, name string) string {
	from, to := harness.Must(os.Open(name))(b), harness.Must(os.Create(filepath.Join(b.TempDir(), "copy.gpkg")))(b)
	defer from.Close()
	defer to.Close()
	harness.Must(io.Copy(to, from))(b)
	return to.Name()
}
