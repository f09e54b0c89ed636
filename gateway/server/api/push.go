package api

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/core"
	"fieldgate/gateway/push"
	"fieldgate/storage/catalog"
)

// pushBody opens a push in v1, and checks or commits one in v2.
type pushBody struct {
	Version   *catalog.Version
	CheckOnly bool `json:"check_only"`
	Changes   struct {
		Added, Updated fileList[entryBody]
		Removed        fileList[struct{ Path string }] // the rest of a removal may be stale
	}
}

// fileList stops decoding at the limit: a body of tiny entries would take a hundred times its size in memory.
type fileList[T any] []T

func (l *fileList[T]) UnmarshalJSON(text []byte) error {
	if text[0] != '[' {
		return json.Unmarshal(text, (*[]T)(l)) // null, or the usual error
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		if len(*l) == push.MaxFiles {
			return core.NewProblem(core.Invalid, "The push changes more than %d files, which is the limit. Send it in parts.", push.MaxFiles)
		}
		var entry T
		err = decoder.Decode(&entry)
		*l = append(*l, entry)
	}
	return err
}

type entryBody struct {
	diffBody
	Chunks []string
	Diff   *diffBody
}

func (e entryBody) entry() push.Entry {
	sent := e.diffBody
	if e.Diff != nil { // then the outer size and checksum describe nothing that we get
		sent = *e.Diff
	}
	return push.Entry{Path: e.Path, IsDiff: e.Diff != nil, Size: sent.Size, Checksum: strings.ToLower(sent.Checksum), Chunks: e.Chunks}
}

// declaration reads a pushBody. In a push, 400 means a stale base and nothing else.
func (r *request) declaration() (d push.Declaration, checkOnly bool, err error) {
	var in pushBody
	if err := r.decodeUpTo(maxDeclarationSize, &in); core.IsProblem(err, core.Invalid) {
		return d, false, push.Invalid("%v", err)
	} else if err != nil {
		return d, false, err
	}
	if in.Version == nil {
		return d, false, push.Invalid("The push does not say which version it builds on.")
	}
	d.Base = *in.Version
	d.Uploads = each(slices.Concat(in.Changes.Added, in.Changes.Updated), entryBody.entry)
	for _, file := range in.Changes.Removed {
		d.Removed = append(d.Removed, file.Path)
	}
	return d, in.CheckOnly, nil
}

func (s *Server) pushStart(r *request) error {
	d, _, err := r.declaration()
	if err != nil {
		return err
	}
	ref := r.project().ToSync(d.Base)
	if err := s.Projects.CompleteVisitorCopy(r.ctx, r.actor, ref, d.Base); err != nil {
		return err
	}
	if len(d.Uploads) == 0 { // with nothing to send, clients send no finish
		return r.replyInfo(s.Pushes.Commit(r.ctx, r.actor, ref, d))
	}
	upload, err := s.Pushes.Start(r.ctx, r.actor, ref, d)
	return r.ok(gin.H{"transaction": upload}, err)
}

func (s *Server) pushChunk(r *request) error {
	blob, err := s.Pushes.Receive(r.ctx, r.actor, r.Param("upload"), r.Param("chunk"), r.body(push.MaxChunkSize))
	return r.ok(gin.H{"size": blob.Size, "checksum": blob.SHA1}, err)
}

func (s *Server) pushFinish(r *request) error {
	return r.replyInfo(s.Pushes.Finish(r.ctx, r.actor, r.Param("upload")))
}

func (s *Server) pushCancel(r *request) error {
	err := s.Pushes.Cancel(r.ctx, r.actor, r.Param("upload"))
	return r.ok(gin.H{}, err)
}

func (s *Server) chunkAdd(r *request) error {
	id, expires, err := s.Pushes.AddChunk(r.ctx, r.actor, r.project(), r.body(push.MaxChunkSize))
	return r.ok(gin.H{"id": id, "valid_until": timestamp(expires)}, err)
}

func (s *Server) versionCreate(r *request) error {
	d, checkOnly, err := r.declaration()
	if err != nil {
		return err
	}
	if err := s.Projects.CompleteVisitorCopy(r.ctx, r.actor, r.project(), d.Base); err != nil {
		return err
	}
	if checkOnly {
		return r.done(s.Pushes.Check(r.ctx, r.actor, r.project(), d))
	}
	made, err := s.Pushes.Commit(r.ctx, r.actor, r.project(), d)
	if err != nil {
		return err
	}
	return r.reply(http.StatusCreated, s.info2Of(made))
}
