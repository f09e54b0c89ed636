package e2e

import (
	"bytes"
	"maps"
	"net/http"
	"testing"
)

func wantFiles(t *testing.T, got, want Files) {
	t.Helper()
	if !maps.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("got the files %q, want %q", checksumsOf(got), checksumsOf(want))
	}
}

func TestFilesComeBackAsTheyWerePushed(t *testing.T) {
	t.Parallel()
	files := Files{
		"empty.txt": {}, "two chunks.tif": noise(1, ChunkSize+1),
		"cafe\u0301/d'été – 50% #1+2&3.jpg": []byte("a name is stored as sent"),
	}
	EachStore(t, func(t *testing.T, s *Server) {
		w := s.NewWorkspace(t)
		EachProtocol(t, func(t *testing.T, over Protocol) {
			p := w.NewProject(t, nil)
			var made Info
			w.Owner.Push(t, p, over, AddAll(files)...).OK().Into(&made)
			if made.Version != "v1" || len(made.Files) != len(files) {
				t.Errorf("the reply shows %+v, want v1 with all its files", made)
			}
			wantFiles(t, p.Download(t, "v1"), files)
		})
	})
}

func TestTheClientsWaysWithChunksAreUnderstood(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	text := []byte("text")
	t.Run("the phone sends an empty chunk for an empty file", func(t *testing.T) {
		p := w.NewProject(t, nil)
		w.Owner.Push(t, p, V1, altered(Add("a.txt", nil), func(c *Change) { c.Chunks, c.Data = []string{"c"}, [][]byte{{}} })).OK()
		wantFiles(t, p.Download(t, "v1"), Files{"a.txt": {}})
	})
	t.Run("a chunk is sent again", func(t *testing.T) {
		p := w.NewProject(t, nil)
		push := w.Owner.NewPush(t, p, V1, Add("a.txt", text))
		push.Start().OK()
		push.Upload().OK()
		var chunk File
		push.Upload().OK().Into(&chunk)
		if chunk.Size != len(text) || chunk.Checksum != Checksum(text) {
			t.Errorf("the chunk is described as %+v", chunk)
		}
		push.Finish().OK()
		wantFiles(t, p.Download(t, "v1"), Files{"a.txt": text})
	})
	t.Run("one chunk serves two files and another project", func(t *testing.T) {
		first := w.Owner.NewPush(t, w.NewProject(t, nil), V2, Add("a.txt", text))
		first.Send().Want(http.StatusCreated)
		a := altered(first.Changes[0], func(c *Change) { c.Data = nil })
		p := w.NewProject(t, nil)
		w.Owner.Push(t, p, V2, a, altered(a, func(c *Change) { c.Path = "b.txt" })).OK()
		wantFiles(t, p.Download(t, "v1"), Files{"a.txt": text, "b.txt": text})
	})
	t.Run("a cancelled push cannot be finished", func(t *testing.T) {
		p := w.NewProject(t, nil)
		push := w.Owner.NewPush(t, p, V1, Add("a.txt", text))
		push.Start().OK()
		push.Upload().OK()
		w.Owner.Post(t, "/v1/project/push/cancel/"+push.Transaction, nil).OK()
		push.Finish().Fails(http.StatusNotFound)
		p.WantVersion(t, "v0")
	})
}

func TestAnAbandonedUploadBlocksNobody(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	phone := w.NewUser(t, "editor")
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := w.NewProject(t, nil)
		for _, next := range []*User{w.Owner, phone} {
			abandoned := phone.NewPush(t, p, over, Add("lost.jpg", []byte("lost")))
			abandoned.Start().OK()
			abandoned.Upload().OK()
			next.Push(t, p, over, Add(next.Name, []byte("a"))).OK()
		}
		wantFiles(t, p.Download(t, "v2"), Files{w.Owner.Name: []byte("a"), phone.Name: []byte("a")})
	})
}

func TestAStaleBaseGetsTheAnswerOnWhichClientsPullAndRetry(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := w.NewProject(t, Files{"a.txt": []byte("first")})
		slow := w.Owner.NewPush(t, p, over, Replace("a.txt", []byte("slow")))
		slow.Start().OK()
		slow.Upload().OK()
		w.Owner.Push(t, p, over, Replace("a.txt", []byte("quick"))).OK()

		wantStale(t, slow.Finish(), over)
		wantStale(t, slow.Start(), over)
		p.WantVersion(t, "v2")
		wantFiles(t, p.Download(t, "v2"), Files{"a.txt": []byte("quick")})
	})
}
