package sync_test

import (
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func TestFilesComeBackAsTheyWerePushed(t *testing.T) {
	t.Parallel()
	files := harness.Files{
		"empty.txt": {}, "two chunks.tif": harness.Noise(1, harness.ChunkSize+1),
		"cafe\u0301/d'été – 50% #1+2&3.jpg": []byte("a name is stored as sent"),
	}
	harness.EachStore(t, func(t *testing.T, s *harness.Server) {
		w := s.NewWorkspace(t)
		harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
			p := w.NewProject(t, nil)
			var made harness.Info
			w.Owner.Push(t, p, over, harness.AddAll(files)...).OK().Into(&made)
			if made.Version != "v1" || len(made.Files) != len(files) {
				t.Errorf("the reply shows %+v, want v1 with all its files", made)
			}
			harness.WantFiles(t, p.Download(t, "v1"), files)
		})
	})
}

func TestTheClientsWaysWithChunksAreUnderstood(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	text := []byte("text")
	t.Run("the phone sends an empty chunk for an empty file", func(t *testing.T) {
		p := w.NewProject(t, nil)
		w.Owner.Push(t, p, harness.V1, altered(harness.Add("a.txt", nil), func(c *harness.Change) { c.Chunks, c.Data = []string{"c"}, [][]byte{{}} })).OK()
		harness.WantFiles(t, p.Download(t, "v1"), harness.Files{"a.txt": {}})
	})
	t.Run("a chunk is sent again", func(t *testing.T) {
		p := w.NewProject(t, nil)
		push := w.Owner.NewPush(t, p, harness.V1, harness.Add("a.txt", text))
		push.Start().OK()
		push.Upload().OK()
		var chunk harness.File
		push.Upload().OK().Into(&chunk)
		if chunk.Size != len(text) || chunk.Checksum != harness.Checksum(text) {
			t.Errorf("the chunk is described as %+v", chunk)
		}
		push.Finish().OK()
		harness.WantFiles(t, p.Download(t, "v1"), harness.Files{"a.txt": text})
	})
	t.Run("one chunk serves two files and another project", func(t *testing.T) {
		first := w.Owner.NewPush(t, w.NewProject(t, nil), harness.V2, harness.Add("a.txt", text))
		first.Send().Want(http.StatusCreated)
		a := altered(first.Changes[0], func(c *harness.Change) { c.Data = nil })
		p := w.NewProject(t, nil)
		w.Owner.Push(t, p, harness.V2, a, altered(a, func(c *harness.Change) { c.Path = "b.txt" })).OK()
		harness.WantFiles(t, p.Download(t, "v1"), harness.Files{"a.txt": text, "b.txt": text})
	})
	t.Run("a cancelled push cannot be finished", func(t *testing.T) {
		p := w.NewProject(t, nil)
		push := w.Owner.NewPush(t, p, harness.V1, harness.Add("a.txt", text))
		push.Start().OK()
		push.Upload().OK()
		w.Owner.Post(t, "/v1/project/push/cancel/"+push.Transaction, nil).OK()
		push.Finish().Fails(http.StatusNotFound)
		p.WantVersion(t, "v0")
	})
}

func TestAnAbandonedUploadBlocksNobody(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	phone := w.NewUser(t, "editor")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, nil)
		for _, next := range []*harness.User{w.Owner, phone} {
			abandoned := phone.NewPush(t, p, over, harness.Add("lost.jpg", []byte("lost")))
			abandoned.Start().OK()
			abandoned.Upload().OK()
			next.Push(t, p, over, harness.Add(next.Name, []byte("a"))).OK()
		}
		harness.WantFiles(t, p.Download(t, "v2"), harness.Files{w.Owner.Name: []byte("a"), phone.Name: []byte("a")})
	})
}

func TestAStaleBaseGetsTheAnswerOnWhichClientsPullAndRetry(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"a.txt": []byte("first")})
		slow := w.Owner.NewPush(t, p, over, harness.Replace("a.txt", []byte("slow")))
		slow.Start().OK()
		slow.Upload().OK()
		w.Owner.Push(t, p, over, harness.Replace("a.txt", []byte("quick"))).OK()

		wantStale(t, slow.Finish(), over)
		wantStale(t, slow.Start(), over)
		p.WantVersion(t, "v2")
		harness.WantFiles(t, p.Download(t, "v2"), harness.Files{"a.txt": []byte("quick")})
	})
}
